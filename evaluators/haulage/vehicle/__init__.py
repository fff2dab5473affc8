"""A truck's hardware, and how it drives along a road."""
