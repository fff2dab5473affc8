"""The transition model's report."""
