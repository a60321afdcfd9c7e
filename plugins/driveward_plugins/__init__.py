"""The built-in plugins. They load by entry point, as any other package's do."""
