"""Dates, discount curves, single-name CDS and hazard curves."""
