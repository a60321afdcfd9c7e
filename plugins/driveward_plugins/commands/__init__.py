"""Commands that belong to no collector or estimator."""
