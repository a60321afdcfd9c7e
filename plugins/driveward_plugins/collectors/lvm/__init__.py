"""LVM's RAID volumes."""
