"""Which terms of glTF a renderer gets wrong."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn, TypeAlias

from . import _flags, _native
from ._image import ImageLike, as_image
from ._native import Error
from ._paths import FilePath, path_text
from ._reports import checked_output

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import AuditKeywords

Draw: TypeAlias = Callable[[dict[str, Any]], ImageLike | None]


@dataclass(frozen=True)
class Check:
    """What an audit found of one term of glTF."""

    id: str
    status: Literal["pass", "fail", "unsupported", "accepted", "skipped"]
    message: str
    value: float | None

    def __str__(self) -> str:
        return f"{'FAIL' if self.status == 'fail' else self.status:12}{self.id}: {self.message}"


@dataclass(frozen=True)
class AuditResults:
    """All the checks of one audit."""

    checks: dict[str, Check]
    """By their ids, with what others rest on first."""
    summary: str
    """Such as `3 failed, 1 unsupported, 54 passed`."""

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks.values() if check.status == "fail"]

    def __str__(self) -> str:
        return "\n".join([*map(str, self.failures), self.summary])

    def __bool__(self) -> NoReturn:
        """Otherwise `assert audit(draw)` would always pass."""
        raise TypeError("an audit's results are neither true nor false; test their `failures`")


def audit(
    draw: Draw,
    *,
    accept: FilePath | None = None,
    update: bool = False,
    keep: FilePath | None = None,
    report: FilePath | None = None,
    junit: FilePath | None = None,
    **keywords: Unpack[AuditKeywords],
) -> AuditResults:
    """Has `draw` draw small scenes, the probes, and says which terms of glTF it gets wrong.

    `draw` is called on this thread with each probe's settings. It gives an array, an `Image` or a file, or writes the
    file `settings["output"]` and gives None. If it raises an exception, the audit stops.
    The keywords are the flags of `trace audit`.
    """
    if not callable(draw):
        raise Error(f"`draw` must be a function from a probe's settings to its image, and is {draw!r}")
    flags = _flags.AUDIT.read(keywords)
    only = [word.strip() for name, text in flags if name == "only" for word in text.split(",") if word.strip()]
    threads = [(name, text) for name, text in flags if name == "threads"]
    output = dict(flags).get("output", "png")
    folder = None if keep is None else path_text(keep, "`keep`")
    html_file = checked_output(report, "report", others=[accept, junit])
    junit_file = checked_output(junit, "junit", others=[accept])
    if update and accept is None:
        raise Error("`update` needs `accept`, the file to write the departures to")
    updated_file = checked_output(accept if update else None, "accept", others=[])
    departures = _departures(accept, may_be_missing=update)

    results = _native.run_audit(partial(_drawn, draw, is_kept=folder is not None), only, output, folder, threads)
    if updated_file is not None:
        departures = results.record_in_file(updated_file)
    results.accept(departures)
    if html_file is not None:
        _native.write_file(html_file, results.html())
    if junit_file is not None:
        _native.write_file(junit_file, results.junit())
    checks = {check["id"]: Check(**check) for check in json.loads(results.json())["checks"]}
    return AuditResults(checks, results.summary())


def _departures(file: FilePath | None, *, may_be_missing: bool) -> _native.Departures:
    if file is None:
        return _native.Departures()
    path = path_text(file, "`accept`")
    if Path(path).exists():
        return _native.Departures.load(path)
    if may_be_missing:
        return _native.Departures()
    raise Error(f"`accept`: {path} is missing; update=True writes it")


def _drawn(draw: Draw, settings_json: str, *, is_kept: bool) -> _native.Image:
    settings = json.loads(settings_json)
    place = f"what `draw` gave for the probe {settings['name']!r}"
    output = Path(settings["output"])
    picture = draw(settings)
    if picture is None and not output.exists():
        raise Error(f"{place} is None; return its image, or write it to settings['output']")
    image = as_image(output if picture is None else picture, place)
    if is_kept and not output.exists():
        # The audit reads linear light as it is, with no tone mapper.
        image.save(output, exposure=0, tonemap="none")
    return image._native
