"""The `inspect` command: what driveward reads in the saved output of other tools."""
