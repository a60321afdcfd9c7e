"""The `alerts` estimator: the thresholds that no other estimator watches."""
