"""Reads freight as it is exported, and turns it into the amounts of one working day."""
