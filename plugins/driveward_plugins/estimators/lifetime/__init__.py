"""The `lifetime` estimator and the command `fit`."""
