"""Pools, tranches and correlation skews: plain, validated data."""
