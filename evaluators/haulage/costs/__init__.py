"""Yearly costs and CO2."""
