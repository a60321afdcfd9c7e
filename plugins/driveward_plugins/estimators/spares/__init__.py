"""How many drives each model will use up, and how many to keep in stock."""
