"""Tranche legs and prices, from any model."""
