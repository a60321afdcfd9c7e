"""When to replace a unit that can be repaired: an array, a host or an enclosure."""
