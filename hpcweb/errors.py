"""Errors that reach the user as one message and an exit code, with no traceback."""

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_RESUMABLE = 75


class HpcwebError(Exception):
    """Base of every error that hpcweb raises on purpose. The message names the cause and the fix.

    Example:
        >>> try:
        ...     hpcweb.read_web("absent.csv")
        ... except hpcweb.HpcwebError as error:
        ...     print(error)
        cannot read absent.csv...
    """

    exit_code = EXIT_FAILED


class BadInput(HpcwebError, ValueError):
    """A file, setting or argument that you must correct. It is also a ValueError.

    Example:
        >>> hpcweb.evolve(c=2)
        Traceback (most recent call last):
        hpcweb.errors.BadInput: c = 2 is not valid: it must be a number, at least 0 and at most 1
    """

    exit_code = EXIT_BAD_INPUT


class NonFinite(HpcwebError, ArithmeticError):
    """The dynamics produced an infinite or undefined population."""


class SizeLimit(HpcwebError):
    """Raised by a model whose web has outgrown it, or cannot go on. The run stops early and keeps what it has.

    Example:
        >>> error = hpcweb.SizeLimit("the web has passed 1,000 species: lower R")
    """
