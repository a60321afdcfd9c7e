"""How much of the time a cluster is down, when its nodes share a few repair crews."""
