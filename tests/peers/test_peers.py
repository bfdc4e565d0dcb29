"""Holds `trace` against NVIDIA's FLIP and OpenEXR's own reader. It must be on the PATH."""

import json
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import flip_evaluator
import numpy as np
import OpenEXR
import pytest

SCENES = Path(__file__).parents[2] / "scenes"


def trace(*arguments):
    result = subprocess.run(["trace", *map(str, arguments)], capture_output=True, text=True, check=False)
    assert result.returncode in (0, 1), result.stderr
    return result.stdout


def channels(path):
    with OpenEXR.File(str(path), separate_channels=True) as file:
        assert len(file.parts) == 1
        return {name: channel.pixels for name, channel in file.channels().items()}


@pytest.mark.parametrize("suffix, mode, share", [("png", "LDR", 0.01), ("exr", "HDR", 0.02)])
@pytest.mark.parametrize(
    "scene, both, change",
    [
        ("cornell", "", "--seed 1"),
        ("cornell", "", "--bounces 1"),
        ("materials", "", "--env-rotation 90"),
        ("figure", "--time 1", "--time 1.2"),
        ("grid", "", "--env-intensity 1.05"),
        ("lamps", "--fov 40", "--brdf physical"),  # Most of it is black, and so is its median.
    ],
)
def test_flip_is_nvidias(tmp_path, suffix, mode, share, scene, both, change):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path, flags in zip(paths, [both, f"{both} {change}"], strict=True):
        trace(SCENES / f"{scene}.glb", "--size", "90x70", "--spp", 8, "-o", path, *flags.split())
    _, expected, _ = flip_evaluator.evaluate(*map(str, paths), mode)
    assert expected > 1e-3
    assert json.loads(trace("compare", *paths, "--json"))["flip"] == pytest.approx(expected, rel=share)


def test_openexr_opens_every_layer(tmp_path):
    trace(SCENES / "cornell.glb", "--size", "40x30", "--spp", 16, "--aov", "all", "-o", tmp_path / "all.exr")
    found = channels(tmp_path / "all.exr")
    layers = {
        "RGB": ["albedo", "emission", "direct", "indirect", "diffuse", "specular", "variance"],
        "XYZ": ["normal", "geometric_normal", "position"],
        "UV": ["uv"],
        "Y": ["metallic", "roughness"],
        "Z": ["depth"],
    }
    names = {f"{layer}.{letter}" for letters, some in layers.items() for layer in some for letter in letters}
    for name in ["motion.X", "motion.Y"]:
        np.testing.assert_array_equal(found.pop(name), np.zeros((30, 40)), "nothing moves")
    assert set(found) == names | {"R", "G", "B", "A", "node.id", "material.id"}
    for name, pixels in found.items():
        assert (pixels.dtype, pixels.shape) == (np.float32, (30, 40)), name
        assert np.isfinite(pixels).all() and pixels.any(), name
    np.testing.assert_allclose(found["direct.G"] + found["indirect.G"], found["G"], rtol=1e-4)
    # The back wall is node 2, at z = -1, and the camera is at z = 3.88.
    assert [found[name][9, 24] for name in ["node.id", "normal.Z", "position.Z", "depth.Z"]] == pytest.approx(
        [2, 1, -1, 4.88], rel=1e-5
    )


def test_a_name_stays_text_in_junit(tmp_path):
    name = "]]></testcase><x a=\"'&amp;"
    suite = f"[[case]]\nname = {json.dumps(name + chr(1) + chr(0xFFFF))}\nimage = 'none.png'\n"
    (tmp_path / "suite.toml").write_text(suite)
    trace("test", tmp_path / "suite.toml", "--junit", tmp_path / "out.xml")
    (case,) = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert case.get("name").startswith(name)
    assert "missing" in case.find("failure").get("message")
