"""What a command line asks for, as `trace --plan` resolves it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import binary
from .console import Console, FarmError

# The plan gives a switch the value `true`, which for these flags is a name like any other.
TAKE_NAMES = ("animation", "camera", "env", "root", "scene", "variant")
DISPLAY_FLAGS = ("exposure", "tonemap")
STOPPING_FLAGS = ("target-error", "time-limit")


@dataclass(frozen=True)
class Frame:
    number: int
    time: float | None
    """None for a still, whose time is among the flags."""
    outputs: tuple[Path, ...]
    job: str
    """The fingerprint of the inputs and settings, which every file made from them carries."""
    finished: bool


@dataclass(frozen=True)
class Plan:
    version: str
    files: list[Path]
    """The scene, and then the files that it names."""
    environment: Path | None
    settings: list[tuple[str, str]]
    pixels: int
    spp: int
    fps: float | None
    movies: list[Path]
    frames: list[Frame]

    @property
    def scene(self) -> Path:
        return self.files[0]

    @property
    def inputs(self) -> list[Path]:
        return self.files + ([self.environment] if self.environment else [])

    @property
    def is_open_ended(self) -> bool:
        """Whether the sample count is decided on the way, from the whole picture. Such a frame has no shards."""
        return bool(self.flags(only=STOPPING_FLAGS))

    @property
    def threads(self) -> int | None:
        return int(dict(self.settings).get("threads", 0)) or None

    def flags(self, only: Sequence[str] | None = None, without: Sequence[str] = ()) -> list[str]:
        """The settings as arguments, which with a frame's time render that frame alone."""
        return [
            f"--{name}" if value == "true" and name not in TAKE_NAMES else f"--{name}={value}"
            for name, value in self.settings
            if name not in without and (only is None or name in only)
        ]


def make(trace: str, arguments: Sequence[str], console: Console) -> Plan:
    """Loads the scene once, so that bad input is refused before there is any cluster."""
    process = binary.run(trace, ["--plan", *arguments])
    console.relay(process.stderr)
    try:
        return _read(json.loads(process.stdout))
    except (ValueError, KeyError, TypeError) as cause:
        raise FarmError(f"{trace} --plan printed no plan that this farm can read; is it the path tracer?") from cause


def _read(plan: dict[str, Any]) -> Plan:
    return Plan(
        version=plan["version"],
        files=[Path(name) for name in plan["files"]],
        environment=Path(plan["environment"]) if plan["environment"] else None,
        settings=[(name, value) for name, value in plan["flags"]],
        pixels=plan["pixels"],
        spp=plan["spp"],
        fps=plan["fps"],
        movies=[Path(name) for name in plan["movies"]],
        frames=[
            Frame(number, frame["time"], tuple(map(Path, frame["outputs"])), frame["job"], frame["finished"])
            for number, frame in enumerate(plan["frames"])
        ],
    )
