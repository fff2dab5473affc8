"""Reads users' roads from tracks, cycles and tables."""
