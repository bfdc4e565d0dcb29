"""An array means what a file of the same numbers does."""

import copy
import pickle
import re
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from support import noise, write_pfm

import gltf_trace as trace


def from_srgb(code):
    """IEC 61966-2-1."""
    return np.where(code <= 0.04045, code / 12.92, ((code + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize("shape", [(5, 7), (5, 7, 2), (5, 7, 3), (5, 7, 4)])
@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint32, ">i8"])
def test_whole_numbers_are_a_png(shape, dtype):
    codes = noise(*shape)
    PIL.Image.fromarray(codes).save("codes.png")
    image = trace.Image(codes.astype(dtype))
    assert image.is_tone_mapped
    assert np.array_equal(image.rgba, trace.read("codes.png").rgba)


@pytest.mark.parametrize("dtype", ["<u2", ">u2"])
def test_uint16_is_srgb_in_16_bits(dtype):
    codes = noise(5, 7, 3, dtype=np.uint16)
    image = trace.Image(codes.astype(dtype))
    assert image.is_tone_mapped
    np.testing.assert_allclose(image.rgba[..., :3], from_srgb(codes / 65535), rtol=1e-5)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, ">f4", np.float64, np.longdouble])
def test_floats_are_linear_light(dtype):
    light = noise(5, 7, 3) / 16
    image = trace.Image(light.astype(dtype))
    assert not image.is_tone_mapped
    assert np.array_equal(image.rgba, trace.read(write_pfm(Path("light.pfm"), light)).rgba)


def test_floats_may_have_one_to_four_channels():
    for pixel, rgba in [([2.0], [2, 2, 2, 1]), ([2.0, 3], [2, 3, 0, 1]), ([2.0, 3, 4, 0.5], [2, 3, 4, 0.5])]:
        assert trace.Image([[pixel]]).rgba.tolist() == [[rgba]]


def test_strides_do_not_matter():
    light = noise(8, 6, 4).astype(np.float32)
    unaligned = np.frombuffer(b"x" + light.tobytes(), np.float32, offset=1).reshape(light.shape)
    views = [light[::-1, ::2, ::-1], light.transpose(1, 0, 2), np.broadcast_to(light[0], (3, 6, 4)), unaligned]
    for view in views:
        assert np.array_equal(trace.Image(view).rgba, view)


def test_a_pillow_image_is_its_colours_and_a_shaped_memoryview_its_pixels():
    codes = noise(5, 7, 3)
    indexed = PIL.Image.fromarray(codes).quantize(8)
    assert np.array_equal(trace.Image(indexed).to_rgba8(), indexed.convert("RGBA"))
    assert trace.compare(codes, memoryview(codes)).max_abs == 0


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.zeros((0, 4, 3)), "is 4x0, and has no pixels"),
        ([], "has the shape (0,)"),
        (np.zeros((4, 4, 0)), "has the shape (4, 4, 0)"),
        (np.zeros((3, 8, 8)), "if its channels come first"),
        (np.zeros((1, 4, 4, 3)), "has the shape (1, 4, 4, 3)"),
        (np.zeros((4, 4), complex), "is an array of complex128"),
        (np.zeros((4, 4), "i4,f4"), "give an Image, a path, or an array of real numbers"),
        (np.full((4, 4), 256), "from 256 to 256, which are not 8-bit codes"),
        (np.broadcast_to(0.5, (60_000, 60_000, 3)), "the limit is 65535 a side"),
        ([[1, 2], [3]], "the image "),
        (None, "is of the type NoneType"),
    ],
)
def test_what_is_no_picture_is_an_error(array, message):
    with pytest.raises(trace.Error, match=re.escape(message)):
        trace.compare(np.zeros((4, 4)), array)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
def test_a_pixel_that_is_no_number_is_a_difference(value):
    light = np.full((8, 8, 3), 0.5)
    broken = light.copy()
    broken[2, 5, 1] = value
    for pair in [(light, broken), (broken, light)]:
        verdict = trace.compare(*pair, report="report.html")
        assert verdict.differs
        assert "5,2" in verdict.reason


def test_an_image_never_changes():
    light = np.ones((2, 2, 4), np.float32)
    image = trace.Image(light)
    light[:] = 0
    np.array(image)[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        image.rgba[0, 0] = 0
    assert np.all(image.rgba == 1)
    assert copy.deepcopy(image) is image


def test_a_pickled_image_is_the_same(figure):
    for image in [figure.render(size=8, spp=2, aov="all", tonemap="agx"), trace.Image(noise(5, 7, 4))]:
        twin = pickle.loads(pickle.dumps(image))
        assert np.array_equal(twin.rgba, image.rgba)
        assert np.array_equal(twin.to_rgba8(), image.to_rgba8())
        assert repr(twin) == repr(image)
