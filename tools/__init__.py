"""Scripts for contributors. They are not shipped."""
