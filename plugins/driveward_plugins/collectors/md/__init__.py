"""Linux software RAID."""
