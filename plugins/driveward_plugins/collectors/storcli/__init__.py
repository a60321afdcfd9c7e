"""MegaRAID and PERC controllers, through storcli, perccli and their second versions."""
