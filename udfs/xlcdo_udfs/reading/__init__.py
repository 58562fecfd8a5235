"""Reads cells into the core's objects."""
