"""What the command prints as a warning is one of Python's here."""

import inspect
import warnings
from collections.abc import Iterable


class Warning(UserWarning):
    """Something was repaired, ignored or approximated."""

    __module__ = "gltf_trace"


def warn(messages: Iterable[str]) -> None:
    """Each warning points at the user's line, the nearest outside this package."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(message, Warning, stacklevel=level)
