"""The values that pass from collectors, through the store and estimators, to the outputs."""
