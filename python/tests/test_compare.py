"""Verdicts are the command's."""

import dataclasses
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from support import binary, needs_denoiser

import gltf_trace as trace


@pytest.fixture(scope="module")
def reference(figure):
    return figure.render(size=(32, 24), spp=32, aov=["variance", "uv"])


@pytest.fixture(scope="module")
def brighter(figure):
    return figure.render(size=(32, 24), spp=32, seed=1, env_intensity=1.5).to_rgba8()


@pytest.mark.parametrize(
    ("keywords", "flags", "status"),
    [
        ({}, "", 1),
        ({"tolerance": 0.6, "outliers": "1%", "threads": 1}, "--tolerance 60% --outliers 0.01", 0),
        ({"exposure": 0.585, "tonemap": "neutral", "image_spp": 32}, "--exposure 0.585 --image-spp 32", 0),
        ({"max_flip": 0.01, "min_psnr": 10, "mask": np.tri(24, 32, dtype=bool)}, "--max-flip 0.01 --min-psnr 10", 1),
    ],
)
def test_a_verdict_has_what_the_command_prints(reference, brighter, keywords, flags, status):
    reference.save("reference.exr")
    PIL.Image.fromarray(brighter).save("image.png")
    if "mask" in keywords:
        PIL.Image.fromarray(keywords["mask"]).save("mask.png")
        flags += " --mask mask.png"
    printed = binary("compare", "reference.exr", "image.png", "--json", *flags.split(), status=status).stdout
    for pair in [(reference, brighter), (Path("reference.exr").read_bytes(), Path("image.png"))]:
        found = dataclasses.asdict(trace.compare(*pair, **keywords))
        del found["flip_map"], found["_text"]
        assert json.loads(json.dumps(found)) == json.loads(printed)


def test_the_flip_map_shows_where(reference):
    patched = reference.rgba.copy()
    patched[4:8, 20:24, :3] += 1
    flip_map = trace.compare(reference, patched).flip_map
    row, column = np.unravel_index(flip_map.argmax(), (24, 32))
    assert flip_map.shape == (24, 32)
    assert 4 <= row < 8 and 20 <= column < 24


def test_a_render_meets_codes_through_its_own_display(figure):
    image = figure.render(size=16, spp=4, exposure=1, tonemap="agx")
    assert trace.compare(image, image.to_rgba8()).max_abs < 1e-6
    assert trace.compare(image.to_rgba8(), image).max_abs < 1e-6
    assert trace.compare(image, image.to_rgba8(), exposure=0).differs


@needs_denoiser
def test_a_denoised_reference_is_warned_of(figure):
    image = figure.render(size=16, spp=4, denoise=True)
    assert image.layer("denoised").shape == (16, 16, 3)
    assert not trace.compare(image, image).reference_is_denoised
    image.save("denoised.png")
    with pytest.warns(trace.Warning, match="denoised.png is denoised"):
        assert trace.assert_matches("denoised.png", "denoised.png").reference_is_denoised


def test_a_layer_matches_its_own_array(reference):
    assert trace.compare(reference, reference.layer("uv"), layer="uv").max_abs == 0


def test_a_failed_assertion_says_why_and_where_its_report_is(reference, brighter, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert not trace.assert_matches(reference, reference).differs
    assert not list(tmp_path.iterdir())
    with pytest.raises(AssertionError, match="(?s)beyond noise.*likely output.gain") as caught:
        trace.assert_matches(reference, brighter)
    report = Path(re.search("report: (.*)", str(caught.value))[1])
    assert "1 failed" in report.read_text()


def test_a_verdict_cannot_pass_for_true(reference, brighter):
    with pytest.raises(TypeError, match="test its `differs`"):
        bool(trace.compare(reference, brighter))


def test_other_sizes_are_an_error_and_not_a_difference(reference):
    with pytest.raises(trace.Error, match="the reference is 32x24, and the image is 24x32"):
        trace.assert_matches(reference, reference.rgba.transpose(1, 0, 2))


def test_a_report_never_replaces_an_input(reference):
    reference.save("reference.exr")
    with pytest.raises(trace.Error, match="would be overwritten"):
        trace.compare("reference.exr", reference, report="./reference.exr")
    assert trace.read("reference.exr").width == 32
