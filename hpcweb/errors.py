"""Errors that reach the user as one message and an exit code, with no traceback."""

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_RESUMABLE = 75


class HpcwebError(Exception):
    """Base of every error that hpcweb raises on purpose. The message names the cause and the fix."""

    exit_code = EXIT_FAILED


class BadInput(HpcwebError, ValueError):
    """A file, setting or argument that the user must correct."""

    exit_code = EXIT_BAD_INPUT


class NonFinite(HpcwebError, ArithmeticError):
    """The dynamics produced an infinite or undefined population."""


class SizeLimit(HpcwebError):
    """A web has outgrown its model. The run stops and keeps what it has recorded; this is no failure of the sweep."""
