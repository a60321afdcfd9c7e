"""ZFS pools."""
