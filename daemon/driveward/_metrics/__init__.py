"""From checked samples to the text of /metrics."""
