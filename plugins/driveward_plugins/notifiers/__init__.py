"""The built-in notifiers. They load by entry point, as any other package's do."""
