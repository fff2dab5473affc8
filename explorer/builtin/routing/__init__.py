"""The routing model's report and route files."""
