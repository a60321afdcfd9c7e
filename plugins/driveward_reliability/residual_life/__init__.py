"""Bounds on residual life from moments, without any distribution."""
