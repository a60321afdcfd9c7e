"""The spans of time that the estimators share."""

DAY_SECONDS = 86400.0

HORIZON_HOURS = {"30d": 30 * 24.0, "365d": 365 * 24.0}
"""By the label `horizon`."""
