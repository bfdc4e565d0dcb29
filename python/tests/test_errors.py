"""Failures are exceptions, repairs are warnings, and nothing is printed."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import FIGURE, binary, edited

import gltf_trace as trace
from gltf_trace import _native


def use_unknown_extension(document):
    document["extensionsUsed"] = ["ACME_glitter"]


def require_unknown_extension(document):
    document["extensionsUsed"] = document["extensionsRequired"] = ["ACME_glitter"]


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: trace.load("absent--size.glb"), "io", "cannot read absent--size.glb"),
        (lambda: trace.load("a\0b"), "io", "cannot read"),
        (lambda: trace.load("\ud800"), "usage", "cannot be the name of a file"),
        (lambda: trace.load(3), "usage", "must be a path, and is of the type int"),
        (lambda: trace.load(b""), "invalid", "empty"),
        (lambda: trace.load(FIGURE.read_bytes()[:2000]), "invalid", "the scene"),
        (lambda: trace.load(edited(FIGURE, require_unknown_extension)), "unsupported", "ACME_glitter"),
        (lambda: trace.load(FIGURE, memory_limit="1K"), "limit", "`memory_limit` raises it"),
        (lambda: trace.load(FIGURE, memory_limit="64M").render(size=8000), "limit", "64.0 MiB"),
        (lambda: trace.load(FIGURE).render(size=(70_000, 1)), "limit", "65535"),
        (lambda: trace.load(FIGURE).render(env="absent.hdr"), "io", "`env`: cannot read absent.hdr"),
        (lambda: trace.load(FIGURE).render(env=Path("studio")), "io", "cannot read ./studio"),
        (lambda: trace.read(FIGURE), "unsupported", "figure.glb"),
        (lambda: trace.Image([[0.5]]).save("out.tiff"), "usage", "must end in .exr"),
        (lambda: trace.Image([[0.5]]).save("absent/out.png"), "io", "absent"),
    ],
)
def test_an_error_has_a_kind_and_names_its_place(call, kind, message):
    with pytest.raises(trace.Error, match=message) as caught:
        call()
    assert pickle.loads(pickle.dumps(caught.value)).kind == kind


def test_a_panic_on_any_thread_is_an_error(figure, capfd):
    with pytest.raises(trace.Error, match="(?s)this is a bug in trace.*work.rs.*out of cheese") as caught:
        _native.panic_for_test("out of cheese")
    assert caught.value.kind == "bug"
    assert capfd.readouterr().err == ""
    assert figure.render(size=4, spp=1).width == 4


def test_damaged_files_give_a_picture_or_an_error(capfd):
    random = np.random.default_rng(1)
    whole = np.frombuffer(FIGURE.read_bytes(), np.uint8)
    errors = 0
    for _ in range(30):
        damaged = whole.copy()
        damaged[random.integers(0, len(whole), 2)] = 255
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", trace.Warning)
                trace.load(damaged.tobytes()).render(size=4, spp=1, time=1)
        except trace.Error as error:
            assert error.kind != "bug"
            errors += 1
    assert 0 < errors < 30
    assert capfd.readouterr() == ("", "")


def test_a_repair_is_the_commands_warning_at_the_users_line():
    Path("odd.glb").write_bytes(edited(FIGURE, use_unknown_extension))
    with pytest.warns(trace.Warning) as caught:
        trace.load("odd.glb")
    assert [f"warning: {each.message}" for each in caught] == binary("info", "odd.glb").stderr.splitlines()
    assert caught[0].filename == __file__
    with pytest.raises(trace.Error, match="`strict` refuses this"):
        trace.load("odd.glb", strict=True)


def test_a_render_short_of_its_target_error_warns_as_the_command_does(figure):
    with pytest.warns(trace.Warning) as caught:
        figure.render(size=8, spp=4, target_error=0.001)
    printed = binary(FIGURE, "--size", 8, "--spp", 4, "--target-error", 0.001, "-q").stderr
    assert printed.replace("--target-error", "`target_error`") == f"warning: {caught[0].message}\n"


def test_the_focus_is_noted_and_warned_of_as_the_command_does(figure):
    printed = binary(FIGURE, "--size", 8, "--spp", 1, "--aperture", 0.1).stderr
    assert figure.render(size=8, spp=1, aperture=0.1).notes[0] in printed.replace("--focus", "`focus`").splitlines()
    with pytest.warns(trace.Warning, match="`focus` does nothing without `aperture`"):
        figure.render(size=8, spp=1, focus=2)


def test_a_verdict_advises_keywords_and_no_flags(figure):
    one, other = (figure.render(size=8, spp=1, seed=seed) for seed in [0, 1])
    verdict = trace.compare(one, other)
    for text in [verdict.reason, str(verdict)]:
        assert 'render(aov="variance")' in text and "--" not in text
    with pytest.raises(trace.Error, match=r'render\(aov="normal"\)'):
        trace.compare(one, other, layer="normal")


def test_a_black_picture_says_why(figure):
    (note,) = figure.render(size=8, spp=1, env="none").notes
    assert note.startswith("the image is black")


def test_root_confines_and_finds_a_scenes_files():
    Path("inner").mkdir()
    Path("data.bin").write_bytes(bytes(36))
    scene = b"""{"asset": {"version": "2.0"}, "buffers": [{"uri": "%s", "byteLength": 36}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}], "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}]}"""
    assert Path(trace.load(scene % b"data.bin", root=Path()).info()["files"][-1]).name == "data.bin"
    with pytest.raises(trace.Error, match="outside"):
        trace.load(scene % b"../data.bin", root="inner")
