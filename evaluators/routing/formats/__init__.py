"""Reads routing instances from files."""
