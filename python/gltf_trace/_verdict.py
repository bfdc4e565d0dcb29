"""What a comparison found."""

import json
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _native


class Region(NamedTuple):
    left: int
    top: int
    width: int
    height: int


@dataclass(frozen=True)
class Likely:
    """A plain mistake that would explain a difference, such as a flipped image or a wrong tone mapper."""

    id: str
    value: float | None
    message: str


@dataclass(frozen=True)
class Sensitivity:
    """The smallest differences that a match would have seen: all over the image, and in its noisiest patch."""

    whole: float
    patch: float
    region: Region
    samples: int | None
    """The samples a pixel at which the noise in that patch would hide no more than the tolerance."""


@dataclass(frozen=True)
class Verdict:
    """How far apart two images are, and whether that is a difference. It has the keys of `trace compare --json`."""

    differs: bool
    reason: str
    region: Region | None
    """Where the difference is the most certain."""
    excess: float | None
    """The greatest difference in any window, over what is allowed there. Above 1, the images differ."""
    flip: float
    flip_covered: float | None
    rmse: float
    relmse: float
    psnr: float
    max_abs: float
    likely: list[Likely]
    sensitivity: Sensitivity | None
    notes: list[str]
    reference_is_denoised: bool
    flip_map: NDArray[np.float32] = field(repr=False, compare=False)
    """Height by width: FLIP at each pixel."""
    _text: str = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self._text

    def __bool__(self) -> NoReturn:
        """Otherwise `assert compare(a, b)` would always pass."""
        raise TypeError("a verdict is neither true nor false; test its `differs`, or call assert_matches()")


def from_native(comparison: _native.Comparison, width: int, height: int) -> Verdict:
    found: dict[str, Any] = json.loads(comparison.json())
    # JSON has null for a number that is not finite.
    for metric in fields(Verdict):
        if metric.type is float and found[metric.name] is None:
            found[metric.name] = float("nan")
    found["region"] = found["region"] and Region(*found["region"])
    found["likely"] = [Likely(**likely) for likely in found["likely"]]
    if sensitivity := found["sensitivity"]:
        found["sensitivity"] = Sensitivity(**sensitivity | {"region": Region(*sensitivity["region"])})
    flip_map = _arrays.to_array(comparison.errors(), np.float32, height, width)
    return Verdict(**found, flip_map=flip_map, _text=comparison.text())
