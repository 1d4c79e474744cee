"""The error that users cause and can cure."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad input. The message names the file, the place and the cure, and is shown without a traceback."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    names = list(known)
    folded = {name.lower(): name for name in names}
    if near := difflib.get_close_matches(word.lower(), folded, n=1, cutoff=0.6):
        return f"Did you mean {folded[near[0]]!r}?"
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:15])}{', ...' if len(names) > 15 else ''}."
