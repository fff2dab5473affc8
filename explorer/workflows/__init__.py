"""What the command line and the Python API both do, from start to end."""
