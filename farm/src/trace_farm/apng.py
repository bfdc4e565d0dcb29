"""Strings PNG files into an animated PNG. Their compressed pixels are copied, and never decoded."""

import itertools
import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

SIGNATURE = b"\x89PNG\r\n\x1a\n"
MOST_U16 = 65_535


def chunks(png: bytes) -> list[tuple[bytes, bytes]]:
    """Each chunk's type and data. Raises ValueError if the file is damaged."""
    found: list[tuple[bytes, bytes]] = []
    at = len(SIGNATURE)
    while at < len(png):
        end = at + 8 + int.from_bytes(png[at : at + 4])
        if png[end : end + 4] != zlib.crc32(png[at + 4 : end]).to_bytes(4):
            break
        found.append((png[at + 4 : at + 8], png[at + 8 : end]))
        at = end + 4
    if not png.startswith(SIGNATURE) or not found or found[-1][0] != b"IEND":
        raise ValueError("the PNG file is damaged or cut short")
    return found


def animate(frames: Sequence[Path], fps: float) -> Iterator[bytes]:
    """The parts of a file that loops for ever. One frame is in memory at a time."""
    yield SIGNATURE
    numbers = itertools.count()
    for index, path in enumerate(frames):
        frame = chunks(path.read_bytes())
        if index == 0:
            # A file of one frame is a still, and keeps its stamp.
            left_out = [b"IDAT", b"IEND"] if len(frames) == 1 else [b"tEXt", b"IDAT", b"IEND"]
            yield from (_chunk(kind, data) for kind, data in frame if kind not in left_out)
            yield _chunk(b"acTL", struct.pack(">II", len(frames), 0))
        size = dict(frame)[b"IHDR"][:8]
        # The zeros say that it lies at the origin, and replaces the frame before it.
        yield _chunk(b"fcTL", struct.pack(">I8sIIHHBB", next(numbers), size, 0, 0, *_delay(fps), 0, 0))
        for data in (data for kind, data in frame if kind == b"IDAT"):
            yield _chunk(b"IDAT", data) if index == 0 else _chunk(b"fdAT", next(numbers).to_bytes(4) + data)
    yield _chunk(b"IEND", b"")


def _delay(fps: float) -> tuple[int, int]:
    """A frame's time as a fraction of two 16-bit numbers, the same that `trace` chooses."""
    scale = 1 if fps % 1 == 0 else max(1, int(MOST_U16 / max(fps, 1)))
    return scale, min(max(1, int(fps * scale + 0.5)), MOST_U16)


def _chunk(kind: bytes, data: bytes) -> bytes:
    return len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)
