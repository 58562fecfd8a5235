"""Correlations and model parameters implied by quotes."""
