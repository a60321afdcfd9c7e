"""The SQL, with one module for each table."""
