"""NumPy arrays to images, and pixels to arrays."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._native import Error

# The library's limits. They are checked here too, since a view of a few bytes can stand for an array of any size.
MOST_SIDE = 65_535
MOST_PIXELS = 1 << 29

Scalar = TypeVar("Scalar", bound=np.generic)


def to_array(data: bytes, dtype: type[Scalar], *shape: int) -> NDArray[Scalar]:
    """It is read-only, since writing to it would not change the image."""
    return np.frombuffer(data, dtype).reshape(shape)


def to_image(value: object, place: str) -> _native.Image:
    """Floats are linear light, and whole numbers are sRGB codes. `place` is what an error calls the array."""
    array = _as_pixels(value, place)
    height, width, channels = array.shape
    if array.dtype.kind == "f":
        if channels == 2:
            # A layer such as `uv`, and not grey with alpha.
            array = np.dstack([array, np.zeros((height, width), array.dtype)])
        return _native.Image.from_floats(width, height, _rgba_bytes(array, "=f4", opaque=1))
    if array.dtype.kind == "u" and array.dtype.itemsize == 2:
        return _native.Image.from_rgba16(width, height, _rgba_bytes(array, ">u2", opaque=65_535))
    if array.dtype.kind == "b":
        array = array * np.uint8(255)
    if array.min() < 0 or array.max() > 255:
        raise Error(
            f"{place} has {array.dtype} values from {array.min()} to {array.max()}, which are not 8-bit codes; "
            "convert it to uint16 for 16-bit codes, or to float32 for linear light"
        )
    return _native.Image.from_rgba8(width, height, _rgba_bytes(array, "u1", opaque=255))


def _as_pixels(value: Any, place: str) -> NDArray[Any]:
    """Height by width by one to four channels."""
    # Pillow gives these as the numbers that it stores, which are not red, green and blue.
    if getattr(value, "mode", None) in ("P", "PA", "CMYK", "YCbCr", "HSV", "RGBa", "RGBX"):
        value = value.convert("RGBA")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as cause:
        raise Error(f"{place} cannot be made a NumPy array: {cause}") from cause
    if array.dtype.kind not in "fuib":
        found = f"an array of {array.dtype}" if array.ndim else f"of the type {type(value).__name__}"
        raise Error(f"{place} is {found}; give an Image, a path, or an array of real numbers")
    if array.ndim == 2:
        array = array[:, :, np.newaxis]
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4:
        is_planar = array.ndim == 3 and 1 <= array.shape[0] <= 4
        advice = "; if its channels come first, transpose(1, 2, 0) moves them" if is_planar else ""
        raise Error(
            f"{place} has the shape {array.shape}, and must be (height, width) or (height, width, 1 to 4){advice}"
        )
    height, width, _ = array.shape
    if height == 0 or width == 0:
        raise Error(f"{place} is {width}x{height}, and has no pixels")
    if max(width, height) > MOST_SIDE or width * height > MOST_PIXELS:
        raise Error(f"{place} is {width}x{height}; the limit is {MOST_SIDE} a side, and {MOST_PIXELS} pixels")
    return array


def _rgba_bytes(array: NDArray[Any], dtype: str, opaque: int) -> bytes:
    """From grey or RGB, each with alpha or without."""
    height, width, channels = array.shape
    has_alpha = channels % 2 == 0
    rgba = np.empty((height, width, 4), dtype)
    # A value too large for float32 becomes infinite, which the verdict then names.
    with np.errstate(over="ignore", invalid="ignore"):
        rgba[:, :, :3] = array[:, :, :-1] if has_alpha else array
        rgba[:, :, 3] = array[:, :, -1] if has_alpha else opaque
    return rgba.tobytes()
