"""Ceph's pools, and its drives' life expectancies."""
