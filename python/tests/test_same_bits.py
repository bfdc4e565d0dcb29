"""Each keyword gives the very files that its flag does."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import OpenEXR
import PIL.Image
import pytest
from support import FIGURE, binary, edited, needs_denoiser, noise, write_pfm

import gltf_trace as trace
from gltf_trace.keywords import RenderKeywords

# Keywords, and the flags that say the same.
CASES = [
    ({"time": 1.5, "aov": ["normal", "variance"]}, "--time 1.5 --aov normal,variance"),
    ({"time": np.float32(2.7), "loop": True, "animation": "sway"}, "--time 2.7 --loop --animation sway"),
    ({"time": 1, "animation": ["sway", 0]}, "--time 1 --animation sway --animation 0"),
    ({"time": Fraction(1, 3), "loop": np.False_, "animation": "ALL"}, "--time 0.3333333333333333 --animation ALL"),
    ({"scene": 0, "variant": "red", "camera": "main", "time": None}, "--scene 0 --variant red --camera main"),
    ({"camera": "Auto", "size": 20, "aov": "all"}, "--camera Auto --size 20 --aov all"),
    ({"look_from": np.array([3, 2.5, 5]), "look_at": [0, 1, -1e-7]}, "--look-from 3,2.5,5 --look-at 0,1,-0.0000001"),
    ({"orbit": (40, 70), "fov": np.int8(30), "filter": "gaussian"}, "--orbit 40,70 --fov 30 --filter gaussian"),
    ({"size": (64 / 2, np.uint16(20)), "crop": range(2, 6)}, "--size 32x20 --crop 2,3,4,5"),
    ({"env": Path("sky.pfm"), "env_rotation": -30}, "--env sky.pfm --env-rotation -30"),
    ({"env": (1, 0.5, 0.25), "env_intensity": np.array(2.5)}, "--env 1,0.5,0.25 --env-intensity 2.5"),
    ({"env": 0.5, "background": "transparent"}, "--env 0.5 --background transparent"),
    ({"background": (0.1, 0.2, 0.3), "bounces": 0}, "--background 0.1,0.2,0.3 --bounces 0"),
    ({"brdf": "physical", "backfaces": "none"}, "--brdf physical --backfaces none"),
    ({"transport": "raster", "glass_shadows": "straight"}, "--transport raster --glass-shadows straight"),
    ({"seed": 2**64 - 1, "threads": 1, "simd": "scalar"}, "--seed 18446744073709551615 --threads 1 --simd scalar"),
    ({"spp": 256, "target_error": "20%"}, "--spp 256 --target-error 0.2"),
    ({"spp": 3, "time_limit": 1e3}, "--spp 3 --time-limit 1000"),
    ({"exposure": -1.5, "tonemap": "agx"}, "--exposure -1.5 --tonemap agx"),
    ({"aperture": 0.2, "focus": 5, "shutter": 0.25}, "--aperture 0.2 --focus 5 --shutter 0.25"),
    ({"denoise": True}, "--denoise"),
    ({"exposure": "auto"}, "--exposure auto"),
]


def add_variant(document):
    document["extensionsUsed"] = ["KHR_materials_variants"]
    document["extensions"] = {"KHR_materials_variants": {"variants": [{"name": "red"}]}}
    for mesh in document["meshes"]:
        mappings = [{"material": 1, "variants": [0]}]
        mesh["primitives"][0]["extensions"] = {"KHR_materials_variants": {"mappings": mappings}}


def test_every_keyword_has_a_case():
    assert {keyword for keywords, _ in CASES for keyword in keywords} == RenderKeywords.__optional_keys__


def case(keywords, flags):
    return pytest.param(keywords, flags, id=flags, marks=needs_denoiser if "denoise" in keywords else ())


@pytest.mark.parametrize(("keywords", "flags"), [case(*pair) for pair in CASES])
def test_keywords_give_the_files_of_their_flags(keywords, flags):
    Path("scene.glb").write_bytes(edited(FIGURE, add_variant))
    write_pfm(Path("sky.pfm"), noise(8, 16, 3) / 64)
    binary("scene.glb", "--size", "24x16", "--spp", 2, *flags.split(), "-o", "flags.exr", "-o", "flags.png")
    image = trace.load("scene.glb").render(**{"size": (24, 16), "spp": 2} | keywords)
    for suffix in ["exr", "png"]:
        image.save(f"keywords.{suffix}")
        assert Path(f"keywords.{suffix}").read_bytes() == Path(f"flags.{suffix}").read_bytes()
    assert image._repr_png_() == Path("flags.png").read_bytes()


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_bytes_load_as_their_file_does(figure, kind):
    from_bytes = trace.load(kind(FIGURE.read_bytes())).render(size=16, spp=1)
    assert np.array_equal(from_bytes.rgba, figure.render(size=16, spp=1).rgba)


def test_arrays_hold_what_other_readers_find_in_the_commands_files(figure):
    binary(FIGURE, "--size", "24x16", "--spp", 2, "--aov", "all", "-o", "out.exr", "-o", "out.png", "--exposure", 1)
    found = {
        name: channel.pixels for name, channel in OpenEXR.File("out.exr", separate_channels=True).channels().items()
    }
    layers = {"normal": "XYZ", "albedo": "RGB", "variance": "RGB", "uv": "UV", "depth": "Z", "node": ["id"]}
    for image in [figure.render(size=(24, 16), spp=2, aov="all"), trace.read("out.exr")]:
        assert image.rgba.dtype == np.float32
        assert np.array_equal(image.rgba, np.dstack([found[name] for name in "RGBA"]))
        assert image.layers == sorted({name.partition(".")[0] for name in found if "." in name})
        for layer, channels in layers.items():
            assert np.array_equal(image.layer(layer), np.dstack([found[f"{layer}.{name}"] for name in channels]))
        assert np.array_equal(image.to_rgba8(exposure=1), PIL.Image.open("out.png"))
        assert image.attribute("samples") == "2"


def test_saving_is_converting(figure):
    image = figure.render(size=16, spp=1, aov="normal", tonemap="aces")
    image.save("out.exr")
    for keywords, flags in [({"layer": "normal"}, "--layer normal"), ({"tonemap": "agx"}, "--tonemap agx")]:
        binary("convert", "out.exr", *flags.split(), "-o", "flags.webp")
        image.save("keywords.webp", **keywords)
        assert Path("keywords.webp").read_bytes() == Path("flags.webp").read_bytes()


def test_info_is_the_commands(figure):
    assert figure.info() == json.loads(binary("info", FIGURE, "--json").stdout)
    assert binary("--version").stdout == f"trace {trace.__version__}\n"
