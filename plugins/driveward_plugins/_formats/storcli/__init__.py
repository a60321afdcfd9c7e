"""The JSON of storcli and perccli."""
