"""The built-in alert rules that belong to no estimator."""
