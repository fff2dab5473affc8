"""A plan in tables and in words."""
