"""The files that a comparison or an audit writes beside its result."""

import os
from collections.abc import Iterable
from pathlib import Path

from . import _native
from ._native import Error
from ._paths import path_text


def checked_output(path: object, keyword: str, others: Iterable[object]) -> str | None:
    """Finds out before the work whether the file can be written, and is none of the call's `others`."""
    if path is None:
        return None
    text = path_text(path, f"`{keyword}`")
    _native.check_writable(text)
    for other in others:
        if isinstance(other, str | os.PathLike) and _place(other) == _place(text):
            raise Error(
                f"`{keyword}`: {text} is another of this call's files, and would be overwritten; write elsewhere"
            )
    return text


def _place(path: object) -> Path:
    return Path(os.path.realpath(path_text(path, "a file")))
