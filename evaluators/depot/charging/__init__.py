"""Trips and charging on a clock, by a rule or with foresight."""
