"""Keywords to the text of flags, which the library then reads as it does the command's."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from . import _native
from ._native import Error

Given: TypeAlias = list[tuple[str, str]]
"""Flags, each as its name and its text."""

# What other renderers call our keywords.
SYNONYMS = {
    "samples": "spp",
    "width": "size",
    "height": "size",
    "resolution": "size",
    "environment": "env",
    "layers": "aov",
    "max_depth": "bounces",
}


@dataclass(frozen=True)
class Flag:
    name: str
    separator: str = ","
    """What stands between the items of a sequence."""
    repeats: bool = False
    """Whether each item of a sequence is a flag of its own."""

    @property
    def keyword(self) -> str:
        return self.name.replace("-", "_")

    def texts(self, value: object) -> list[str]:
        if isinstance(value, np.ndarray):
            value = list(value) if value.ndim else value[()]
        if isinstance(value, str | bytes | bytearray) or not isinstance(value, Sequence):
            return [self.text(value)]
        items = [self.text(item) for item in value]
        return items if self.repeats else [self.separator.join(items)]

    def text(self, value: object) -> str:
        if isinstance(value, bool | np.bool_):
            return "true" if value else "false"
        if isinstance(value, numbers.Real):
            return self.number(value)
        if isinstance(value, os.PathLike):
            # A path always means a file, even if its name is a word such as `studio`.
            path = Path(os.fsdecode(value))
            value = str(path) if path.suffix or path.parent != Path() else f"./{path}"
        if not isinstance(value, str):
            raise Error(
                f"`{self.keyword}` cannot take a value of the type {type(value).__name__}; "
                "give a number, a string, a bool, a path, or a tuple or list of those"
            )
        try:
            value.encode()
        except UnicodeError:
            raise Error(f"`{self.keyword}`: {value!r} is not valid Unicode") from None
        return value

    def number(self, value: numbers.Real) -> str:
        """The shortest text that gives the number back. A whole one has no point, so that 512 / 2 is a size."""
        try:
            number = value if isinstance(value, numbers.Integral | np.floating) else float(value)
            return str(number).removesuffix(".0")
        except (OverflowError, ValueError):
            raise Error(f"`{self.keyword}`: the number is too large") from None


def from_command(flags: Iterable[_native.Flag]) -> list[Flag]:
    def separator(form: str) -> str:
        return "x" if "WxH" in form else ":" if ":" in form else ","

    return [Flag(flag.name, separator(flag.form), flag.repeats) for flag in flags]


class Keywords:
    """The keywords that one function takes."""

    def __init__(self, function: str, flags: Iterable[Flag], own: Iterable[str] = ()) -> None:
        """`own` are the function's keywords that it reads itself."""
        self.function = function
        self.flags = {flag.keyword: flag for flag in flags}
        self.names = sorted([*self.flags, *own])

    def read(self, keywords: Mapping[str, object]) -> Given:
        """A value of None is as if the keyword were not given."""
        given: Given = []
        for keyword, value in keywords.items():
            if keyword not in self.flags:
                raise Error(f"{self.function}() has no keyword {keyword!r}; {self.advice(keyword)}")
            if value is not None:
                flag = self.flags[keyword]
                given += [(flag.name, text) for text in flag.texts(value)]
        return given

    def advice(self, keyword: str) -> str:
        if SYNONYMS.get(keyword) in self.names:
            return f"did you mean {SYNONYMS[keyword]!r}?"
        for other in (LOAD, RENDER, COMPARE):
            if keyword in other.names:
                return f"give it to {other.function}()"
        if keyword == "output":
            return "save() writes an image to a file"
        if keyword in COMMAND_ONLY:
            return f"only the command has --{keyword}"
        return suggestion(keyword, self.names) or f"it takes {', '.join(self.names)}"


def suggestion(word: str, choices: list[str]) -> str | None:
    nearest = _native.nearest(word.encode(errors="replace").decode(), choices)
    return nearest and f"did you mean {nearest!r}?"


# These make or need files that are not one image.
COMMAND_ONLY = ("shard", "frames", "fps", "resume", "plan", "stats")

_load = from_command(_native.load_flags())
_display = from_command(_native.display_flags())
_render = [flag for flag in from_command(_native.setting_flags()) if flag not in _load]
_threads = Flag("threads")

LOAD = Keywords("load", _load)
RENDER = Keywords("render", [flag for flag in _render if flag.name not in COMMAND_ONLY], own=["progress"])
SAVE = Keywords("save", _display, own=["layer"])
TO_RGBA8 = Keywords("to_rgba8", _display)
COMPARE = Keywords("compare", [*map(Flag, _native.criteria_names()), *_display, _threads], own=["report"])
AUDIT = Keywords(
    "audit",
    [Flag("only", repeats=True), Flag("output"), _threads],
    own=["accept", "update", "keep", "report", "junit"],
)
