"""A job on this machine's side: what is left to do, and how finished work becomes the outputs."""

import json
import re
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import apng, atomic, binary, stamps
from .console import Console, FarmError, count
from .options import Options
from .plan import DISPLAY_FLAGS, Frame, Plan
from .stamps import Shard
from .store import Store
from .tasks import Task

STATS = "stats.json"
SUMMED_STATS = ("load_seconds", "build_seconds", "render_seconds", "rays")
DETAILS = re.compile(r"^wrote: .*?( \(.*\))$", re.MULTILINE)


class Job:
    def __init__(self, trace: str, plan: Plan, options: Options, console: Console) -> None:
        self.trace, self.plan, self.options, self.console = trace, plan, options, console
        self.store = Store(plan, console)
        self._check()
        self.todo = {
            frame: set() if plan.is_open_ended else self.store.kept_shards(frame)
            for frame in plan.frames
            if not self.store.is_finished(frame, options.resume)
        }
        """The unfinished frames, each with the shards that it has."""
        self._stats: dict[str, Any] = dict.fromkeys([*SUMMED_STATS, "triangles", "threads", "tasks"], 0) | {"simd": ""}
        self._lock = threading.Lock()

        frames, shards = len(plan.frames) - len(self.todo), sum(map(len, self.todo.values()))
        if frames or shards:
            kept = [count(number, noun) for number, noun in [(frames, "frame"), (shards, "shard")] if number]
            console.say("resuming", f"{' and '.join(kept)} finished earlier")

    def _check(self) -> None:
        plan, stats = self.plan, self.options.stats
        for path in [*plan.frames[0].outputs, *plan.movies, *([stats] if stats else [])]:
            atomic.check_writable(path)
        if stats and stats.exists() and any(map(stats.samefile, plan.inputs)):
            raise FarmError(f"{stats} is an input, and would be overwritten; write elsewhere")
        for movie in plan.movies:
            if movie.suffix.lower() != ".png":
                raise FarmError(f"{movie}: the farm animates only a .png; give that, or put #### in the name")
        if plan.is_open_ended and (self.options.shards or 1) > 1:
            raise FarmError("shards must all stop at the same sample count; give --spp alone, or leave out --shards")
        if plan.is_open_ended and len(plan.frames) == 1:
            note = "--target-error and --time-limit judge the whole picture, so one worker renders it; --spp uses all"
            self.console.tell("note", note)

    def complete_cuts(self) -> dict[Frame, int]:
        """The frames that have all their shards and lack only the merge, each with how many those are."""
        return {frame: len(kept) for frame, kept in self.todo.items() if kept and len(kept) == min(kept).of}

    def output_flags(self, task: Task) -> list[str]:
        """Has a worker write the files that `keep` looks for."""
        pictures = self.store.pictures(task.frames[0])
        names = ["shard"] if task.shard else _names(pictures, "#" if task.fps else "0")
        return [f"--stats={STATS}", *(f"--output={name}" for name in names)]

    def keep(self, task: Task, files: Mapping[str, bytes], messages: str, worker: str) -> None:
        """Checks and saves what a worker made, and merges a frame that this completes. Any thread may call it."""
        foreign = FarmError(
            f"worker {worker} rendered {task} from other inputs than these. Perhaps a file changed meanwhile, "
            "or the scene names one by an absolute path, which cannot be sent"
        )
        self._count(json.loads(files[STATS]))
        if task.shard:
            if not self.store.is_shard(files["shard"], task.frames[0], task.shard):
                raise foreign
            self._keep_shard(task.frames[0], task.shard, files["shard"])
            return
        details = dict(enumerate(DETAILS.findall(messages)))
        for index, frame in enumerate(task.frames):
            pictures = [files[name] for name in _names(self.store.pictures(frame), str(index))]
            if not all(self.store.is_picture(stamps.of_picture(picture), frame) for picture in pictures):
                raise foreign
            self._keep_frame(frame, pictures, details.get(index, ""))

    def merge(self, frame: Frame, shards: int) -> None:
        # From their own folder the names are short, so that thousands fit on a command line.
        names = [self.store.shard(frame, Shard(part, shards)).name for part in range(shards)]
        outputs = [f"--output={path.absolute()}" for path in self.store.pictures(frame)]
        arguments = ["merge", *names, *outputs, *self.plan.flags(only=DISPLAY_FLAGS)]
        self.console.relay(binary.run(self.trace, arguments, self.store.folder(frame)).stderr)
        self._close_frame(frame, f" ({self.plan.spp} samples a pixel, from {count(shards, 'shard')})")

    def finish(self) -> None:
        """Once every frame is there, writes the files that need them all, and tidies up."""
        frames = self.plan.frames
        for movie in self.plan.movies:
            try:
                atomic.write(movie, apng.animate([self.store.movie_frame(f) for f in frames], self.plan.fps or 1))
            except ValueError as cause:
                raise FarmError(f"cannot write {movie} from the frames in {self.store.root}: {cause}") from cause
            self.console.say("wrote", f"{movie} ({count(len(frames), 'frame')})")
        if self.options.stats:
            atomic.write(self.options.stats, [json.dumps(self._stats, indent=2).encode(), b"\n"])
        self.store.clear()

    def _keep_shard(self, frame: Frame, shard: Shard, film: bytes) -> None:
        self.store.folder(frame).mkdir(parents=True, exist_ok=True)
        atomic.write(self.store.shard(frame, shard), [film])
        with self._lock:
            kept = self.todo[frame]
            if kept and next(iter(kept)).of != shard.of:  # --shards asked for another cut than the earlier run's.
                kept.clear()
            kept.add(shard)
            is_last = len(kept) == shard.of
        if is_last:
            self.merge(frame, shard.of)

    def _keep_frame(self, frame: Frame, pictures: Sequence[bytes], details: str) -> None:
        if self.plan.movies or self.plan.is_open_ended:
            self.store.folder(frame).mkdir(parents=True, exist_ok=True)
        for path, picture in zip(self.store.pictures(frame), pictures, strict=True):
            atomic.write(path, [picture])
        if self.plan.is_open_ended:
            self.store.receipt(frame).touch()
        self._close_frame(frame, details)

    def _close_frame(self, frame: Frame, details: str) -> None:
        self.store.drop_shards(frame)
        del self.todo[frame]
        if frame.outputs:
            self.console.say("wrote", ", ".join(map(str, frame.outputs)) + details)

    def _count(self, stats: Mapping[str, Any]) -> None:
        with self._lock:
            self._stats |= {name: self._stats[name] + stats[name] for name in SUMMED_STATS}
            self._stats |= {name: stats[name] for name in ("triangles", "threads", "simd")}
            self._stats["tasks"] += 1


def _names(pictures: Sequence[Path], frame: str) -> list[str]:
    """What a worker calls the pictures of one of its frames."""
    return [f"{index}-{frame}{path.suffix}" for index, path in enumerate(pictures)]
