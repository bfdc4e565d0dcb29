"""The scenes, and the binary that Cargo built, which the module is held against."""

import json
import os
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
FIGURE = ROOT / "scenes/figure.glb"
CORNELL = ROOT / "scenes/cornell.glb"
BINARY = Path(os.environ.get("TRACE_BINARY", ROOT / "target/release/trace"))

needs_denoiser = pytest.mark.skipif("TRACE_OIDN" not in os.environ, reason="TRACE_OIDN names no Open Image Denoise")


def binary(*arguments, status=0):
    assert BINARY.exists(), f"{BINARY} is missing; run `cargo build --release`, or set TRACE_BINARY"
    process = subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True)
    assert process.returncode == status, process.stderr
    return process


def python(source, *arguments):
    """Starts another interpreter."""
    command = [sys.executable, "-c", source, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def write_pfm(path, rgb):
    height, width, _ = rgb.shape
    path.write_bytes(f"PF\n{width} {height}\n-1.0\n".encode() + rgb[::-1].astype("<f4").tobytes())
    return path


def edited(scene, edit):
    """The bytes of a GLB file, after `edit` has had its JSON."""
    file = scene.read_bytes()
    (length,) = struct.unpack_from("<I", file, 12)
    document = json.loads(file[20 : 20 + length])
    edit(document)
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + file[20 + length :]
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(7).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)
