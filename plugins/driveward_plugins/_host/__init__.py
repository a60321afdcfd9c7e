"""How collectors reach the host: its programs and its block devices."""
