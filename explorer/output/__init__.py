"""Results on their way out: exports, numbers as text, and the dashboard."""
