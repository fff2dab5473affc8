"""A user's own evaluator: finding its code and data, telling when they change, and wrapping it as a model."""
