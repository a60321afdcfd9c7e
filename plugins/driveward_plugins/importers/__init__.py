"""The built-in importers. They load by entry point, as any other package's do."""
