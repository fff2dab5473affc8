"""A fleet's trip log: reading it, mending it, and its place in the calendar."""
