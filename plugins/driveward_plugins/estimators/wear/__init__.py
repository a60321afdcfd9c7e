"""The time until flash wears out."""
