"""The output of storcli and perccli."""
