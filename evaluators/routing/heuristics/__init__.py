"""Searches that find good routes and prove nothing."""
