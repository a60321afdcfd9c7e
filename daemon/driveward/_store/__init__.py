"""The SQLite store. Events are only ever added; states and lifetimes are derived from them."""
