"""Credit index tranches and synthetic CDOs."""

__version__ = "0.1.0"
