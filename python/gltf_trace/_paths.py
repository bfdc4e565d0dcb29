"""Files, as paths or as their contents."""

import os
from typing import TypeAlias

from ._native import Error

FilePath: TypeAlias = str | os.PathLike[str]
FileBytes: TypeAlias = bytes | bytearray | memoryview


def path_text(path: object, place: str) -> str:
    """`place` is what an error calls the path."""
    if not isinstance(path, str | os.PathLike):
        raise Error(f"{place} must be a path, and is of the type {type(path).__name__}")
    text = os.fsdecode(path)
    try:
        os.fsencode(text)
    except UnicodeError:
        raise Error(f"{place}: {text!r} cannot be the name of a file on this system") from None
    return text
