"""An environment map is kept between renders, and never goes stale."""

import os
from pathlib import Path

import numpy as np
import pytest
from support import FIGURE, noise, write_pfm

import gltf_trace as trace

EMPTY = b'{"asset": {"version": "2.0"}, "scenes": [{}]}'


def test_a_file_is_read_again_though_its_size_and_time_are_the_same():
    asset = trace.load(EMPTY)
    for grey in [0.25, 0.5, 0.5, 0.25]:
        write_pfm(Path("sky.pfm"), np.full((4, 8, 3), grey))
        os.utime("sky.pfm", (0, 0))
        np.testing.assert_allclose(asset.render(env="sky.pfm", size=2, spp=1).rgba[..., :3], grey, rtol=1e-6)
    Path("sky.pfm").unlink()
    with pytest.raises(trace.Error, match="cannot read sky.pfm"):
        asset.render(env="sky.pfm")


def test_an_image_or_an_array_lights_as_its_file_does(figure):
    sky = noise(8, 16, 3) / 64
    file = write_pfm(Path("sky.pfm"), sky)
    expected = figure.render(env=file, size=16, spp=2).rgba
    for environment in [file, sky, trace.read(file)]:
        assert np.array_equal(figure.render(env=environment, size=16, spp=2).rgba, expected)


def test_a_kept_map_still_warns_and_strict_still_refuses_it(figure):
    write_pfm(Path("square.pfm"), noise(8, 8, 3) / 64)
    strict = trace.load(FIGURE, strict=True)
    for _ in range(2):
        with pytest.warns(trace.Warning, match="square.pfm: at 8x8 it is neither"):
            figure.render(env="square.pfm", size=4, spp=1)
        with pytest.raises(trace.Error, match="`strict` refuses this"):
            strict.render(env="square.pfm", size=4, spp=1)


def test_the_memory_limit_holds_for_a_map():
    write_pfm(Path("sky.pfm"), np.ones((256, 512, 3)))
    with pytest.raises(trace.Error, match="`env`: .*memory limit of 2.0 MiB"):
        trace.load(EMPTY, memory_limit="2M").render(env="sky.pfm", size=2, spp=1)
