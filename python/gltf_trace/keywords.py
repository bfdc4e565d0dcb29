"""The types of the keywords, for type checkers and editors. Nothing reads these when a program runs.

Each keyword is a flag of the command, which `--help` describes. None is as if it were not given.

The keywords of loading, display and rendering are generated from `src/settings/table.rs`, by
`TRACE_UPDATE=1 cargo test --test all settings`.
"""

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._paths import FilePath

Whole: TypeAlias = int | np.integer[Any]
Number: TypeAlias = float | np.floating[Any] | np.integer[Any]
Switch: TypeAlias = bool | np.bool_
Numbers: TypeAlias = Sequence[Number] | NDArray[Any] | str
"""Such as `(0, 1, 2)`, or the flag's own text."""
Selector: TypeAlias = str | Whole
"""A name, or an index."""


class _ImageLike(Protocol):
    """An `Image`, an array, or anything else that NumPy can make an array of."""

    def __array__(self) -> NDArray[Any]: ...


class LoadKeywords(TypedDict, total=False):
    """Of `load`."""

    strict: Switch | None
    root: FilePath | None
    memory_limit: str | Number | None


class DisplayKeywords(TypedDict, total=False):
    """Of `Image.save` and `Image.to_rgba8`."""

    exposure: Number | str | None
    tonemap: str | None


class RenderKeywords(DisplayKeywords, total=False):
    """Of `Asset.render`."""

    # Layers
    aov: str | Sequence[str] | None
    denoise: Switch | None
    # Pose
    time: Number | None
    animation: Selector | Sequence[Selector] | None
    loop: Switch | None
    scene: Selector | None
    variant: Selector | None
    # Camera
    camera: Selector | None
    look_from: Numbers | None
    look_at: Numbers | None
    orbit: Numbers | None
    fov: Number | None
    aperture: Number | None
    focus: Number | None
    shutter: Number | None
    size: Whole | Numbers | None
    crop: Numbers | None
    filter: str | None
    # Light
    env: FilePath | Number | Numbers | _ImageLike | None
    env_intensity: Number | None
    env_rotation: Number | None
    background: Numbers | None
    brdf: str | None
    backfaces: str | None
    transport: str | None
    glass_shadows: str | None
    bounces: Whole | None
    # Sampling
    spp: Whole | None
    target_error: Number | str | None
    time_limit: Number | None
    seed: Whole | None
    threads: Whole | None
    simd: str | None


class CompareKeywords(DisplayKeywords, total=False):
    """Of `compare` and `assert_matches`."""

    tolerance: Number | str | None
    outliers: Number | str | None
    max_flip: Number | None
    max_rmse: Number | None
    max_relmse: Number | None
    min_psnr: Number | None
    max_abs: Number | None
    mask: FilePath | _ImageLike | None
    layer: str | None
    image_spp: Whole | None
    image_noise: str | None
    threads: Whole | None


class AuditKeywords(TypedDict, total=False):
    """Of `audit`."""

    only: str | Sequence[str] | None
    output: str | None
    threads: Whole | None
