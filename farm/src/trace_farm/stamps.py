"""What a film or a picture says of the job that it came from. `docs/formats.md` gives the layouts."""

import json
import re
import struct
from dataclasses import dataclass
from typing import NamedTuple

from blake3 import blake3

FILM_START = struct.Struct("<8sII")
FILM_MAGIC = b"TRACEFLM"
FILM_FORMATS = (1, 2, 3, 4)
HASH_SIZE = 32

HEAD_SIZE = 1 << 16
"""A picture's stamp lies within this many bytes of its start."""

EXR_STAMP = re.compile(rb'"job":"(?P<job>\w+)",(?P<display>)"samples":"(?P<samples>\d+)"')
COMMENT_STAMP = re.compile(rb"trace job=(?P<job>\w+) (?P<display>[ -~]*?)samples=(?P<samples>\d+);")


class Shard(NamedTuple):
    part: int
    of: int


@dataclass(frozen=True)
class FilmStamp:
    job: str
    samples: int
    shard: Shard


@dataclass(frozen=True)
class PictureStamp:
    job: str
    samples: int
    display: bytes
    """The exposure and tone map of an 8-bit file, and otherwise empty."""


def of_film(film: bytes) -> FilmStamp | None:
    """None if it is no film, or is damaged anywhere."""
    if blake3(memoryview(film)[:-HASH_SIZE]).digest() != film[-HASH_SIZE:] or len(film) < FILM_START.size + HASH_SIZE:
        return None
    magic, version, length = FILM_START.unpack_from(film)
    if magic != FILM_MAGIC or version not in FILM_FORMATS:
        return None
    header = json.loads(film[FILM_START.size : FILM_START.size + length])
    job = header["job"]
    words = [job["inputs"], *(f"--{name} {value}" for name, value in job["settings"].items())]
    fingerprint = blake3(" ".join(words).encode()).hexdigest(16)
    return FilmStamp(fingerprint, header["samples"], Shard(*header["shard"]))


def of_picture(picture: bytes) -> PictureStamp | None:
    found = EXR_STAMP.search(picture, endpos=HEAD_SIZE) or COMMENT_STAMP.search(picture, endpos=HEAD_SIZE)
    return PictureStamp(found["job"].decode(), int(found["samples"]), found["display"]) if found else None
