"""Plans charging and platoons, and bounds their cost."""
