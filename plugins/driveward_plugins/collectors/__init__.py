"""The built-in collectors. They load by entry point, as any other package's do."""
