"""Just enough glTF for the peers that have no importer: the triangles and textures of a trusted, static file."""

import base64
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Json = dict[str, Any]
Array = NDArray[Any]

TRIANGLES = 4
COMPONENT_TYPES = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
COMPONENT_COUNTS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}


def glb_chunks(data: bytes) -> Iterator[bytes]:
    offset = 12  # past the magic, the version and the length
    while offset < len(data):
        start = offset + 8  # past the chunk's length and type
        offset = start + int.from_bytes(data[offset : offset + 4], "little")
        yield data[start:offset]


def node_transform(node: Json) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=float).reshape((4, 4), order="F")
    *axis, w = node.get("rotation", [0, 0, 0, 1])
    skew = np.cross(np.identity(3), axis)  # skew @ v is axis x v
    rotation = np.identity(3) + 2 * w * skew + 2 * skew @ skew
    transform = np.identity(4)
    transform[:3, :3] = rotation @ np.diag(node.get("scale", [1, 1, 1]))
    transform[:3, 3] = node.get("translation", [0, 0, 0])
    return transform


class Gltf:
    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        chunks = list(glb_chunks(data)) if data.startswith(b"glTF") else [data]
        self.json: Json = json.loads(chunks[0])
        self._folder = path.parent
        self._buffers = [self._fetch(each["uri"]) if "uri" in each else chunks[1] for each in self.json["buffers"]]

    def accessor(self, index: int) -> Array:
        """One row for each element."""
        accessor = self.json["accessors"][index]
        view = accessor["bufferView"]
        component = np.dtype(COMPONENT_TYPES[accessor["componentType"]])
        columns = COMPONENT_COUNTS[accessor["type"]]
        stride = self.json["bufferViews"][view].get("byteStride", columns * component.itemsize)
        rows: Array = np.ndarray(
            shape=(accessor["count"], columns),
            dtype=component,
            buffer=self._view(view),
            offset=accessor.get("byteOffset", 0),
            strides=(stride, component.itemsize),
        )
        if accessor.get("normalized"):
            rows = rows / np.iinfo(component).max
        return rows

    def texture(self, info: Json) -> Array:
        """RGB from 0 to 1, as stored: an sRGB image is not decoded."""
        source = self.json["images"][self.json["textures"][info["index"]]["source"]]
        encoded = self._fetch(source["uri"]) if "uri" in source else self._view(source["bufferView"])
        with Image.open(io.BytesIO(encoded)) as image:
            texels: Array = np.array(image.convert("RGB"), dtype=np.float32) / 255
        return texels

    def triangle_primitives(self) -> Iterator[tuple[Json, Array]]:
        """Each triangle list of the default scene, with its transform to world space."""
        for root in self.json["scenes"][self.json.get("scene", 0)]["nodes"]:
            yield from self._walk(root, np.identity(4))

    def _walk(self, index: int, parent: Array) -> Iterator[tuple[Json, Array]]:
        node = self.json["nodes"][index]
        to_world = parent @ node_transform(node)
        if "mesh" in node:
            for primitive in self.json["meshes"][node["mesh"]]["primitives"]:
                if primitive.get("mode", TRIANGLES) == TRIANGLES:
                    yield primitive, to_world
        for child in node.get("children", []):
            yield from self._walk(child, to_world)

    def _view(self, index: int) -> bytes:
        view = self.json["bufferViews"][index]
        buffer: bytes = self._buffers[view["buffer"]]
        offset = view.get("byteOffset", 0)
        return buffer[offset : offset + view["byteLength"]]

    def _fetch(self, uri: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        return (self._folder / unquote(uri)).read_bytes()
