"""An audit of a function is that of a command."""

import dataclasses
import json
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from support import binary

import gltf_trace as trace


def render(settings):
    keywords = {name: settings[name] for name in ["size", "env", "background", "tonemap", "filter"]}
    return trace.load(settings["scene"]).render(**keywords, transport="raster", spp=1)


def upside_down(settings):
    return render(settings).to_rgba8()[::-1]


@pytest.mark.parametrize(
    "draw",
    [
        render,
        lambda settings: render(settings).to_rgba8()[..., :3],
        lambda settings: render(settings).save(settings["output"]),
    ],
    ids=["image", "codes", "file"],
)
def test_a_right_renderer_passes(draw):
    results = trace.audit(draw, only="image, camera")
    assert {"renderer", "image.flip", "camera.fov"} <= results.checks.keys()
    assert results.summary == f"{len(results.checks)} passed"


def test_a_mistake_is_named_as_the_command_names_it():
    results = trace.audit(upside_down, only=["image"], keep="kept", report="audit.html", junit="audit.xml")
    assert [check.id for check in results.failures] == ["image.flip"]
    command = ["audit", "--read", "kept", "--only", "image"]
    printed = json.loads(binary(*command, "--json", "--junit", "command.xml", status=1).stdout)
    assert [dataclasses.asdict(check) for check in results.checks.values()] == printed["checks"]
    assert binary(*command, status=1).stdout.endswith(f"{results}\n")
    assert Path("audit.xml").read_text() == Path("command.xml").read_text()
    assert "as the renderer drew it" in Path("audit.html").read_text()
    with pytest.raises(TypeError, match="test their `failures`"):
        bool(results)


def test_a_departure_can_be_accepted():
    with pytest.raises(trace.Error, match="known.json is missing; update=True writes it"):
        trace.audit(upside_down, only="image", accept="known.json")
    for update in [True, False]:
        results = trace.audit(upside_down, only="image", accept="known.json", update=update)
        assert results.checks["image.flip"].status == "accepted"
    message = trace.audit(render, only="image", accept="known.json").checks["image.flip"].message
    assert message.endswith("`update` forgets it")


def test_an_update_keeps_what_another_audit_wrote_meanwhile():
    def draw(settings):
        Path("known.json").write_text('{"version": 1, "departures": {"metal": {"measured": {}}}}')
        return upside_down(settings)

    trace.audit(draw, only="image", accept="known.json", update=True)
    assert json.loads(Path("known.json").read_text())["departures"].keys() == {"image.flip", "metal"}


def test_an_exception_in_draw_ends_the_audit():
    calls = []

    def draw(settings):
        calls.append((threading.current_thread(), Path(settings["scene"])))
        raise ZeroDivisionError("in the shader")

    with pytest.raises(ZeroDivisionError, match="in the shader"):
        trace.audit(draw, only="camera")
    ((thread, scene),) = calls
    assert thread is threading.current_thread()
    # On a busy machine, its files may be removed only after the exception has been raised.
    for _ in range(600):
        if scene.parent.exists():
            time.sleep(0.1)
    assert not scene.parent.exists()


@pytest.mark.parametrize(
    ("picture", "message"),
    [(None, "for the probe '.*' is None"), (np.zeros(3), "has the shape"), (np.zeros((4, 4)), "must be 192x144")],
)
def test_what_is_no_picture_of_the_probe_is_an_error(picture, message):
    with pytest.raises(trace.Error, match=message):
        trace.audit(lambda _: picture, only="image")
