"""An image and its layers."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _flags, _native
from ._native import Error
from ._paths import FileBytes, FilePath, path_text
from ._warning import warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import DisplayKeywords

# A file lists channels by name, which would put blue first.
CHANNEL_ORDER = ["R", "RED", "G", "GREEN", "B", "BLUE", "X", "Y", "Z", "U", "V", "W"]


class Image:
    """Pixels that never change, top row first. `Asset.render` and `read` give one."""

    __module__ = "gltf_trace"

    notes: tuple[str, ...]
    """What the command would print as notes on this render, such as why it is black."""

    def __init__(self, pixels: ArrayLike) -> None:
        """From an array of height by width by channels. Floats are linear light, and whole numbers are sRGB codes."""
        self._adopt(_arrays.to_image(pixels, "the array"), [], ())

    def _adopt(self, native: _native.Image, display: _flags.Given, notes: tuple[str, ...]) -> None:
        self._native = native
        self._display = display
        self.notes = notes

    @property
    def width(self) -> int:
        return self._native.width

    @property
    def height(self) -> int:
        return self._native.height

    @property
    def is_tone_mapped(self) -> bool:
        """Whether it came from sRGB codes, and so is already exposed and tone mapped."""
        return self._native.is_tone_mapped

    @cached_property
    def rgba(self) -> NDArray[np.float32]:
        """Height by width by 4: linear Rec. 709 with premultiplied alpha. It is read-only."""
        return _arrays.to_array(self._native.pixels(), np.float32, self.height, self.width, 4)

    @cached_property
    def _channels(self) -> dict[str, list[str]]:
        """By their layers. A channel with no dot in its name is a layer of its own."""
        layers: dict[str, list[str]] = {}
        for channel in sorted(self._native.channel_names, key=_rank):
            layers.setdefault(channel.rpartition(".")[0] or channel, []).append(channel)
        return layers

    @property
    def layers(self) -> list[str]:
        """The names that `layer` takes."""
        return sorted(self._channels)

    def layer(self, name: str) -> NDArray[np.float32]:
        """Height by width by the layer's channels, in the order RGB, XYZ or UV."""
        name = str(name)
        channels = self._channels.get(name) or self._channels.get(name.lower().replace("-", "_"))
        if not channels:
            known = f"the image has {', '.join(self.layers) or 'none'}, and `aov` renders more"
            raise Error(f"there is no layer {name!r}; {_flags.suggestion(name, self.layers) or known}")
        planes = [self._native.channel(channel) for channel in channels]
        return np.dstack([_arrays.to_array(plane, np.float32, self.height, self.width) for plane in planes])

    def attribute(self, name: str) -> str | None:
        """What its stamp records of the render: `version`, `inputs`, `settings` or `samples`."""
        return self._native.attribute(_flags.Flag("name").text(name))

    def to_rgba8(self, **keywords: Unpack[DisplayKeywords]) -> NDArray[np.uint8]:
        """Height by width by 4, as a PNG of it would hold them: tone mapped sRGB, with alpha not premultiplied."""
        codes = self._native.to_rgba8(self._display + _flags.TO_RGBA8.read(keywords))
        return _arrays.to_array(codes, np.uint8, self.height, self.width, 4).copy()

    def save(self, path: FilePath, *, layer: str | None = None, **keywords: Unpack[DisplayKeywords]) -> None:
        """Writes an .exr, .hdr, .png, .webp or .jpg file, of the image or of one layer.

        The exposure and the tone mapper default to those of the render.
        """
        flags = self._display + _flags.SAVE.read(keywords)
        layer = None if layer is None else _flags.Flag("layer").text(layer)
        self._native.save(path_text(path, "the file to save"), layer, flags)

    def _repr_png_(self) -> bytes:
        """What a notebook shows."""
        return self._native.encode("png", self._display)

    def __repr__(self) -> str:
        kind = "tone mapped" if self.is_tone_mapped else "linear"
        layers = f", with {', '.join(self.layers)}" if self.layers else ""
        return f"<gltf_trace.Image {self.width}x{self.height}, {kind}{layers}>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self.rgba.astype(np.float32 if dtype is None else dtype, copy=bool(copy))

    def __copy__(self) -> Image:
        return self

    def __deepcopy__(self, memo: object) -> Image:
        return self

    def __getstate__(self) -> dict[str, Any]:
        """For `pickle`, and so for `multiprocessing`. It goes as a file, which keeps its layers and its stamp."""
        file = self._native.encode("png" if self.is_tone_mapped else "exr", [])
        return {"file": file, "display": self._display, "notes": self.notes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._adopt(_native.Image.from_bytes(state["file"]), state["display"], state["notes"])


ImageLike: TypeAlias = Image | FilePath | FileBytes | ArrayLike
"""An image, a file's path or its bytes, or an array."""


def _rank(channel: str) -> int:
    own = channel.rpartition(".")[2].upper()
    return CHANNEL_ORDER.index(own) if own in CHANNEL_ORDER else len(CHANNEL_ORDER)


def from_native(native: _native.Image, display: _flags.Given, notes: tuple[str, ...] = ()) -> Image:
    image = Image.__new__(Image)
    image._adopt(native, display, notes)
    return image


def read(file: FilePath | FileBytes) -> Image:
    """Reads an EXR, Radiance HDR, PFM, PNG, JPEG or WebP file, from its path or its bytes."""
    if isinstance(file, FileBytes):
        native = _native.Image.from_bytes(bytes(file))
    else:
        native = _native.Image.load(path_text(file, "the image's file"))
    warn(native.warnings)
    return from_native(native, [])


def as_image(value: object, place: str) -> Image:
    """From any `ImageLike`. `place` is what an error calls it."""
    if isinstance(value, Image):
        return value
    # A GPU gives its pixels as a memoryview with a shape.
    is_shaped = isinstance(value, memoryview) and value.ndim > 1
    if isinstance(value, str | os.PathLike | FileBytes) and not is_shaped:
        return read(value)
    return from_native(_arrays.to_image(value, place), [])
