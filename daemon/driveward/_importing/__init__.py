"""From the files that a user names to history in the store."""
