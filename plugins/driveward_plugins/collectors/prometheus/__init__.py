"""A hub: the drives of other hosts, from any server with Prometheus's query API."""
