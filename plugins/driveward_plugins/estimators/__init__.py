"""The built-in estimators. They load by entry point, as any other package's do."""
