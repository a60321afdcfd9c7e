"""Reading the store back as a whole."""
