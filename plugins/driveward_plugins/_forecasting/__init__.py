"""What estimators and commands share: the model of a drive's risk, and their results."""
