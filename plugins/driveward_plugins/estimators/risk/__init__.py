"""Each drive's chance of failure."""
