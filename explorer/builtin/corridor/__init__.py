"""The corridor model's report."""
