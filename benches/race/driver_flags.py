"""The part of trace's command line that every driver accepts, so that a race calls all renderers alike."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Vec3 = tuple[float, float, float]
BLACK: Vec3 = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Job:
    scene: Path
    output: Path
    stats: Path | None
    size: tuple[int, int]
    spp: int
    time_limit: float  # in seconds, or 0 to stop at `spp`
    integrator: str  # one of the driver's own
    bounces: int
    seed: int
    threads: int  # 0 for all cores
    time: float
    env: Path | Vec3
    look_from: Vec3 | None
    look_at: Vec3 | None
    fov: float  # vertical, in degrees

    def report(self, seconds: float) -> None:
        """Writes the one field of trace's --stats that the race reads."""
        if self.stats:
            self.stats.write_text(json.dumps({"render_seconds": seconds}))


def vector(text: str) -> Vec3:
    x, y, z = text.split(",")
    return float(x), float(y), float(z)


def size(text: str) -> tuple[int, int]:
    width, height = text.split("x")
    return int(width), int(height)


def parse_environment(text: str) -> Path | Vec3:
    """A constant radiance, or else the path of a map."""
    try:
        return BLACK if text == "none" else vector(text)
    except ValueError:
        return Path(text)


def parse_job(description: str | None, integrators: Sequence[str]) -> Job:
    """The first of the integrators is the default."""
    parser = argparse.ArgumentParser(description=description, epilog="The flags mean what they do in `trace --help`.")
    add = parser.add_argument
    add("scene", type=Path)
    add("-o", "--output", type=Path, required=True, metavar="FILE.exr")
    add("--stats", type=Path, metavar="FILE")
    add("--size", type=size, default=(512, 512), metavar="WxH")
    for flag, default in (("--spp", 64), ("--bounces", 8), ("--seed", 0), ("--threads", 0)):
        add(flag, type=int, default=default, metavar="N")
    add("--time-limit", type=float, default=0.0, metavar="S")
    add("--integrator", choices=integrators, default=integrators[0], help="the algorithm; trace has no such flag")
    add("--time", type=float, default=0.0, metavar="S")
    add("--env", type=parse_environment, default=BLACK, metavar="FILE|R,G,B|none")
    add("--look-from", type=vector, metavar="X,Y,Z")
    add("--look-at", type=vector, metavar="X,Y,Z")
    add("--fov", type=float, default=45.0, metavar="DEG")
    add("--filter", choices=["box"])
    fields = vars(parser.parse_args())
    del fields["filter"]  # the drivers have no other
    job = Job(**fields)
    if (job.look_from is None) != (job.look_at is None):
        parser.error("--look-from and --look-at go together")
    return job
