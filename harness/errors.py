"""The failures that end a command with a message instead of a traceback."""

from speaker.errors import InputError, suggest

__all__ = ["InputError", "LabError", "RequirementError", "suggest"]


class RequirementError(Exception):
    """This machine lacks something. The message says how to get it."""


class LabError(Exception):
    """A lab did not start, broke, or did not come to a verdict."""
