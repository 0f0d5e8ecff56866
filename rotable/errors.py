"""Faults that a user can act on. The command line shows their message and no traceback."""


class RotableError(Exception):
    """The work could not be done, and nothing was published."""


class UsageError(RotableError):
    """A command, an argument or a setting is wrong."""
