"""What the explorer adds to each built-in model: its report, its examples and any later stage."""
