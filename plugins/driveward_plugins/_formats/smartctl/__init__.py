"""smartctl's output, as JSON and as text."""
