"""When to replace a unit that can be repaired."""
