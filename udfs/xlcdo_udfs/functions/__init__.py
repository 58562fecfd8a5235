"""The worksheet functions, by topic. Importing this package declares them all."""

from xlcdo_udfs.functions.about import CDO_VERSION

__all__ = ["CDO_VERSION"]
