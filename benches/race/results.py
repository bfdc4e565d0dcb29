"""The measurements that race.py writes and plot.py reads."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True)
class Measurement:
    """One renderer on one scene at one sample count."""

    scene: str
    renderer: str
    simd: str | None  # the level forced on trace, if any
    spp: int
    seconds: float
    noise: float  # relative variance of a pixel
    mean: float  # brightness of the image

    @property
    def cost(self) -> float:
        """Proportional to the time needed for a given error, since variance falls as 1 / time."""
        return self.seconds * self.noise


def save(path: Path, measurements: list[Measurement]) -> None:
    path.write_text(json.dumps([asdict(each) for each in measurements], indent=2) + "\n")


def load(path: Path) -> list[Measurement]:
    return [Measurement(**fields) for fields in json.loads(path.read_text())]
