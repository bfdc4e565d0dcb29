"""Loading a glTF file, and rendering it."""

from __future__ import annotations

import json
import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _flags, _native
from ._image import Image, as_image, from_native
from ._native import Error
from ._paths import FileBytes, FilePath, path_text
from ._warning import warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import LoadKeywords, RenderKeywords

# A limit above so many GiB was meant as bytes, and would be no limit at all.
MOST_GIB = 1 << 16


class Asset:
    """A loaded glTF file, which `load` gives. Its textures are decoded once, and many threads may render it at once."""

    __module__ = "gltf_trace"

    def __init__(self, file: FilePath | FileBytes, **keywords: Unpack[LoadKeywords]) -> None:
        flags = _flags.LOAD.read(keywords)
        limit: object = keywords.get("memory_limit")
        if isinstance(limit, numbers.Real) and not limit <= MOST_GIB:
            raise Error(f"`memory_limit`: a bare number is in GiB, and {limit} is too many; give a size such as '512M'")
        if isinstance(file, FileBytes):
            self._name = "from bytes"
            self._native = _native.Asset.from_bytes(bytes(file), flags)
        else:
            path = path_text(file, "the scene's file")
            self._name = repr(path)
            self._native = _native.Asset.load(path, flags)
        warn(self._native.warnings)

    def info(self) -> dict[str, Any]:
        """Its scenes, cameras, animations, variants and so on, as `trace info --json` prints them."""
        info: dict[str, Any] = json.loads(self._native.info())
        return info

    def render(self, *, progress: Callable[[float], object] | None = None, **keywords: Unpack[RenderKeywords]) -> Image:
        """Renders one image. The keywords are the command's flags, and give the same bits.

        `progress` is called on this thread, up to ten times a second, with the share that is done. Its last is 1.
        If it raises an exception, the render stops.
        """
        if progress is not None and not callable(progress):
            raise Error(f"`progress` must be a function of the share that is done, and is {progress!r}")
        settings: dict[str, object] = dict(keywords)
        environment = as_image(settings.pop("env"), "`env`")._native if _is_picture(settings.get("env")) else None
        flags = _flags.RENDER.read(settings)
        rendered = self._native.render(flags, environment, progress)
        if progress is not None:
            progress(1.0)
        warn(rendered.warnings)
        display = [(name, text) for name, text in flags if name in _flags.SAVE.flags]
        return from_native(rendered.image, display, tuple(rendered.notes))

    def __repr__(self) -> str:
        return f"<gltf_trace.Asset {self._name}>"


def _is_picture(environment: object) -> bool:
    """Whether it has rows of pixels, and so is no path, word or colour."""
    return isinstance(environment, Image) or (hasattr(environment, "__array__") and np.asarray(environment).ndim > 1)


def load(file: FilePath | FileBytes, **keywords: Unpack[LoadKeywords]) -> Asset:
    """Reads a .gltf or .glb file, from its path or its bytes. With bytes, the files that it names start from `root`."""
    return Asset(file, **keywords)
