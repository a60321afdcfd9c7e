"""The parsers that collectors, importers and `inspect` share."""
