"""The package's command is the binary."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import BINARY, FIGURE, python

MODULE = [sys.executable, "-m", "gltf_trace"]


@pytest.fixture(scope="module")
def script():
    found = shutil.which("trace", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    assert found and b"gltf_trace.__main__" in Path(found).read_bytes()[:1000], "install the package"
    return [found]


def run(command, *arguments):
    process = subprocess.run([*command, *arguments], capture_output=True)
    files = {path.name: path.read_bytes() for path in Path().iterdir()}
    for name in files:
        Path(name).unlink()
    return {"status": process.returncode, "out": process.stdout, "err": process.stderr, "files": files}


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["--help"], 0),
        (["info", "--help"], 0),
        (["completions", "bash"], 0),
        ([FIGURE, "--size", "16", "--spp", "2", "-q", "-o", b"not utf-8 \xff.exr"], 0),
        (["audit", "--only", "image", "--write", "/dev/null/probes"], 2),
        ([], 2),
        ([FIGURE, "--Look_From", "1,1,1"], 2),
        (["absent.glb"], 2),
    ],
)
def test_it_prints_writes_and_exits_as_the_binary(script, arguments, status):
    expected = run([BINARY], *arguments)
    assert expected["status"] == status
    assert run(script, *arguments) == expected
    assert run(MODULE, *arguments) == expected


def test_a_difference_exits_with_1(script, figure):
    for grey in [1, 2]:
        figure.render(size=8, spp=1, env=grey).save(f"{grey}.exr")
    assert run(script, "compare", "1.exr", "2.exr")["status"] == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_picture_so_far(script, number):
    arguments = [FIGURE, "--size", "32", "--spp", "1000000000", "--resume", "-q", "-o", "out.exr"]
    process = subprocess.Popen([*script, *arguments], stderr=subprocess.PIPE, text=True)
    while process.poll() is None and not Path("out.exr.checkpoint").exists():
        time.sleep(0.01)
    process.send_signal(number)
    _, errors = process.communicate()
    assert process.returncode == 128 + number
    assert errors.startswith("interrupted: the picture so far is in out.partial.exr")
    assert "KeyboardInterrupt" not in errors


def test_it_imports_nothing_slow():
    source = "import sys; known = set(sys.modules); import gltf_trace.__main__; print(*set(sys.modules) - known)"
    imported = set(python(source).communicate()[0].split())
    assert "gltf_trace._native" in imported
    assert not imported & {"numpy", "typing", "dataclasses", "json", "inspect"}
