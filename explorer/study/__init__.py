"""A study: its file, its model, its goal and its plan of searches."""
