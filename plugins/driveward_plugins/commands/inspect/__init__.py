"""`inspect`: reading the saved output of a tool."""
