"""The two ways in which a calculation can fail."""


class XlcdoError(Exception):
    """Base of every error that xlcdo raises on purpose."""


class InputError(XlcdoError, ValueError):
    """An input is malformed, out of range or inconsistent with another."""


class NoSolutionError(XlcdoError, ArithmeticError):
    """The inputs are well formed, but no value of the unknown reproduces them."""
