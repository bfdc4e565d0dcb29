"""The keywords are the command's flags, and a wrong one is told what is right."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import FIGURE, binary

import gltf_trace as trace
from gltf_trace import _flags, keywords


def flags_in_help(*command):
    names = re.findall(r"^ +(?:-\w, )?--([a-z-]+)", binary(*command, "--help").stdout, re.MULTILINE)
    return {name.replace("-", "_") for name in names} - {"help", "version", "quiet", "json"}


def typed(*kinds):
    return set().union(*(kind.__optional_keys__ for kind in kinds))


def test_the_typed_keywords_are_the_commands_flags():
    of_files = {"output", *_flags.COMMAND_ONLY}
    assert typed(keywords.LoadKeywords, keywords.RenderKeywords) == flags_in_help() - of_files
    assert typed(keywords.LoadKeywords) == flags_in_help("info")
    assert typed(keywords.DisplayKeywords) == flags_in_help("convert") - {"output", "layer", "memory_limit"}
    assert typed(keywords.CompareKeywords) == flags_in_help("compare") - {"report", "memory_limit"}
    assert set(_flags.AUDIT.names) == flags_in_help("audit") - {"write", "read", "list", "timeout"}


@pytest.mark.parametrize("name", ["Load", "Render", "Compare", "Audit"])
def test_the_typed_keywords_are_those_that_are_read(name):
    assert typed(getattr(keywords, f"{name}Keywords")) == set(getattr(_flags, name.upper()).flags)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sp": 4}, "render() has no keyword 'sp'; did you mean 'spp'?"),
        ({"lookfrom": None}, "did you mean 'look_from'?"),
        ({"env-rotation": 1}, "did you mean 'env_rotation'?"),
        ({"SIZE": 1}, "did you mean 'size'?"),
        ({"samples": 4}, "did you mean 'spp'?"),
        ({"progres": print}, "did you mean 'progress'?"),
        ({"strict": True}, "give it to load()"),
        ({"shard": (0, 2)}, "only the command has --shard"),
        ({"output": "out.png"}, "save() writes an image"),
        ({"q": 1}, "it takes animation, aov,"),
        ({"tonemap": "nuetral"}, "did you mean 'neutral'?"),
        ({"aov": ["depth", "normals"]}, "did you mean 'normal'?"),
        ({"camera": "mian"}, '"main"'),
        ({"spp": 1.5}, "`spp`: '1.5' is not a whole number"),
        ({"spp": True}, "`spp`: 'true' is not a whole number"),
        ({"spp": 0}, "`spp` must be from 1"),
        ({"seed": 10**5000}, "`seed`: "),
        ({"time": float("nan")}, "`time`: 'nan' is not finite"),
        ({"time": 1j}, "`time` cannot take a value of the type complex"),
        ({"size": (1, 2, 3)}, "`size`: '1x2x3' is not WxH"),
        ({"size": {4, 8}}, "`size` cannot take a value of the type set"),
        ({"look_at": ()}, "`look_at`: '' is not X,Y,Z"),
        ({"look_at": np.eye(3)}, "`look_at` cannot take a value of the type ndarray"),
        ({"orbit": (0, 90), "look_from": (1, 1, 1)}, "give `look_from` or `orbit`, not both"),
        ({"camera": "\ud800"}, "is not valid Unicode"),
        ({"progress": True}, "`progress` must be a function"),
    ],
)
def test_a_wrong_keyword_or_value_is_told_what_is_right(figure, given, message):
    with pytest.raises(trace.Error, match=re.escape(message)) as caught:
        figure.render(**{"size": 4, "spp": 1} | given)
    assert caught.value.kind == "usage"


def test_each_function_knows_its_own_keywords(figure):
    image = figure.render(size=4, spp=1, aov="normal")
    for call, message in [
        (lambda: trace.load(FIGURE, stric=True), "did you mean 'strict'?"),
        (lambda: trace.load(FIGURE, spp=4), "give it to render()"),
        (lambda: trace.load(FIGURE, memory_limit=512 * 2**20), "a bare number is in GiB"),
        (lambda: image.save("out.png", tone_map="agx"), "did you mean 'tonemap'?"),
        (lambda: image.layer("normals"), "did you mean 'normal'?"),
        (lambda: image.layer("depth"), "the image has normal, and `aov` renders more"),
        (lambda: trace.compare(image, image, tolerence=0.1), "did you mean 'tolerance'?"),
        (lambda: trace.compare(image, image, tolerance=5), "for 5 percent, type 5% or 0.05"),
        (lambda: trace.audit(print, only="camra"), "`trace audit --list` names them"),
        (lambda: trace.audit(print, onyl="camera"), "did you mean 'only'?"),
    ]:
        with pytest.raises(trace.Error, match=re.escape(message)):
            call()
    assert not Path("out.png").exists()
