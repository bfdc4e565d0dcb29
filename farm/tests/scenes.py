"""A scene of several files."""

import json
import struct
import zlib
from pathlib import Path


def png(color: tuple[int, int, int]) -> bytes:
    """Of one pixel."""
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", 1, 1, 8, 2, 0, 0, 0),
        b"IDAT" + zlib.compress(bytes([0, *color])),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks)


def write(path: str, data: bytes) -> Path:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(data)
    return Path(path)


TRIANGLE = struct.pack("<15f", 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1)


def triangle(buffer_uri: str, image_uri: str) -> bytes:
    """A glTF file whose buffer is TRIANGLE, and whose image is the base colour."""
    position = {"type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0]}
    accessors = [position, {"type": "VEC2", "byteOffset": 36}]
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "metallicFactor": 0}}],
        "textures": [{"source": 0}],
        "images": [{"uri": image_uri}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3} | accessor for accessor in accessors],
        "bufferViews": [{"buffer": 0, "byteLength": len(TRIANGLE)}],
        "buffers": [{"uri": buffer_uri, "byteLength": len(TRIANGLE)}],
    }
    return json.dumps(document).encode()
