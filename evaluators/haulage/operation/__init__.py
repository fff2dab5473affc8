"""A design at work: its loads, its handling and its day."""
