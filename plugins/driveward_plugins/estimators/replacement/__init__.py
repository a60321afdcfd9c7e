"""Advice on when to replace each drive."""
