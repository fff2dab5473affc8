"""The compiled replay of trips and charging by a rule. Powers here are into the battery, and not at the meter."""
