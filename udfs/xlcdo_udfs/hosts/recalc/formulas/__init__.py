"""Rewrites the formulas that a file holds as formulas that formualizer evaluates as Excel would."""
