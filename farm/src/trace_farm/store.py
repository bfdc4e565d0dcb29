"""The folder `OUT.farm`, which keeps finished work until the job is done, so that a restart loses none.

    OUT.farm/v1/FRAME-JOB-SPP/3-of-8.shard   a shard that waits for its fellows
                              LOOK.png       a frame that waits for its animated PNG
                              LOOK.done      says that a frame of --target-error or --time-limit was written

Names keep jobs apart, and a file counts only if its content agrees with its name.
"""

import contextlib
import re
import shutil
from collections import defaultdict
from pathlib import Path

from blake3 import blake3

from . import apng, stamps
from .console import Console
from .plan import DISPLAY_FLAGS, STOPPING_FLAGS, Frame, Plan
from .stamps import FilmStamp, PictureStamp, Shard

LAYOUT = "v1"
# The layout's names hash the version of the release that began it. They keep that one, so that later ones find them.
LAYOUT_RELEASE = "0.1.0"
SHARD_NAME = re.compile(r"(\d+)-of-(\d+)\.shard")


class Store:
    def __init__(self, plan: Plan, console: Console) -> None:
        self._plan, self._console = plan, console
        first = [*plan.frames[0].outputs, *plan.movies][0]
        self.root = first.with_name(f"{first.name}.farm")
        # What changes a picture, but not the job's fingerprint.
        look = [LAYOUT_RELEASE, *plan.flags(only=DISPLAY_FLAGS + STOPPING_FLAGS)]
        self._look = blake3(" ".join(look).encode()).hexdigest(6)

    def folder(self, frame: Frame) -> Path:
        return self.root / LAYOUT / f"{frame.number}-{frame.job[:16]}-{self._plan.spp}"

    def shard(self, frame: Frame, shard: Shard) -> Path:
        return self.folder(frame) / f"{shard.part}-of-{shard.of}.shard"

    def movie_frame(self, frame: Frame) -> Path:
        return self.folder(frame) / f"{self._look}.png"

    def receipt(self, frame: Frame) -> Path:
        return self.folder(frame) / f"{self._look}.done"

    def pictures(self, frame: Frame) -> list[Path]:
        """Every file that a frame becomes, in the order of writing."""
        return [*frame.outputs, *([self.movie_frame(frame)] if self._plan.movies else [])]

    def is_shard(self, film: bytes, frame: Frame, shard: Shard) -> bool:
        return stamps.of_film(film) == FilmStamp(frame.job, self._plan.spp, shard)

    def is_picture(self, stamp: PictureStamp | None, frame: Frame) -> bool:
        if stamp is None or stamp.job != frame.job:
            return False
        return self._plan.is_open_ended or stamp.samples == self._plan.spp

    def is_finished(self, frame: Frame, resume: bool) -> bool:
        """Whether a frame needs no more work. Without `resume`, a still is rendered anew, as `trace` would."""
        if self._plan.movies:
            return self._has_movie_frame(frame)
        if self._plan.is_open_ended:
            # The picture does not say which error or time it stopped at.
            return frame.finished and (resume or self.receipt(frame).exists())
        return frame.finished and (resume or frame.time is not None)

    def kept_shards(self, frame: Frame) -> set[Shard]:
        """The sound shards of a frame. If it was cut in several ways, they are of the cut that got furthest."""
        cuts: dict[int, set[Shard]] = defaultdict(set)
        for path in sorted(self.folder(frame).glob("*.shard")):
            if name := SHARD_NAME.fullmatch(path.name):
                shard = Shard(int(name[1]), int(name[2]))
                if self.is_shard(path.read_bytes(), frame, shard):
                    cuts[shard.of].add(shard)
                else:
                    self._console.tell("warning", f"{path} is damaged or of another job, so it is not used")
        return max(cuts.values(), key=lambda shards: len(shards) / min(shards).of, default=set())

    def drop_shards(self, frame: Frame) -> None:
        for path in self.folder(frame).glob("*.shard*"):
            path.unlink(missing_ok=True)

    def clear(self) -> None:
        """Removes this job's files, and the folder unless another job has work in it."""
        for frame in self._plan.frames:
            shutil.rmtree(self.folder(frame), ignore_errors=True)
        with contextlib.suppress(OSError):
            (self.root / LAYOUT).rmdir()
            self.root.rmdir()
        if self.root.exists():
            self._console.say("note", f"{self.root} stays, since it holds the work of another job")

    def _has_movie_frame(self, frame: Frame) -> bool:
        try:
            apng.chunks(self.movie_frame(frame).read_bytes())
            *outputs, kept = [_stamp(path) for path in self.pictures(frame)]
        except (OSError, ValueError):
            return False
        if kept is None or not self.is_picture(kept, frame):
            return False
        return all(stamp in (kept, PictureStamp(kept.job, kept.samples, display=b"")) for stamp in outputs)


def _stamp(path: Path) -> PictureStamp | None:
    with path.open("rb") as file:
        return stamps.of_picture(file.read(stamps.HEAD_SIZE))
