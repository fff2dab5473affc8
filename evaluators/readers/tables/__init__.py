"""Reads users' tables from CSV and xlsx files."""
