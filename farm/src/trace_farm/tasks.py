"""Cuts a job into tasks, each of which is one run of `trace`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .plan import Frame, Plan
from .stamps import Shard

# Rough figures. They decide how finely a job is cut, and nothing else.
SAMPLES_A_SECOND = 3e6
START_SECONDS = 0.1
BYTES_LOADED_A_SECOND = 30e6

TILE_PIXELS = 64
MOST_SHARDS = 10_000
LONGEST_WHOLE_FRAME_SECONDS = 60
MOST_PIXELS_A_TASK = 1 << 24
WIDEST_STRIDE = 30


@dataclass(frozen=True)
class Capacity:
    workers: int
    threads: int
    """Of each worker."""


@dataclass(frozen=True)
class Task:
    """One shard of a frame, or some whole frames, which share one loading of the scene."""

    frames: tuple[Frame, ...]
    shard: Shard | None = None
    fps: float | None = None
    """The rate that leads from the first of several frames to the others."""

    def flags(self) -> list[str]:
        start = self.frames[0].time
        flags = [f"--shard={self.shard.part}/{self.shard.of}"] if self.shard else []
        if start is not None and self.fps is not None:
            flags += [f"--frames={start!r}:{start + (len(self.frames) - 0.5) / self.fps!r}", f"--fps={self.fps!r}"]
        elif start is not None:
            flags += [f"--time={start!r}"]
        return flags

    def __str__(self) -> str:
        if self.frames[0].time is None:
            frames = "the picture"
        else:
            frames = f"frame{'s' if self.fps else ''} {', '.join(str(frame.number) for frame in self.frames)}"
        return f"shard {self.shard.part}/{self.shard.of} of {frames}" if self.shard else frames


def cut(
    plan: Plan, todo: Mapping[Frame, set[Shard]], capacity: Capacity, shards: int | None, batch: bool = True
) -> list[Task]:
    """The tasks that finish the frames of `todo`, each of which comes with the shards that it has already."""
    frame_seconds = plan.pixels * plan.spp / SAMPLES_A_SECOND / capacity.threads
    wanted = _task_count(plan, frame_seconds * len(todo), capacity.workers)
    # A shard takes 120 bytes a pixel and a merge, so frames stay whole if they are many and quick.
    stay_whole = len(todo) >= 2 * capacity.workers and frame_seconds < LONGEST_WHOLE_FRAME_SECONDS
    fresh = 1 if stay_whole else min(math.ceil(wanted / len(todo)), math.ceil(plan.pixels / TILE_PIXELS), MOST_SHARDS)

    tasks: list[Task] = []
    whole: list[Frame] = []
    for frame, kept in todo.items():
        count = shards or (min(kept).of if kept else fresh)
        if count == 1 or plan.is_open_ended:
            whole.append(frame)
        else:
            tasks += [Task((frame,), Shard(part, count)) for part in range(count) if (part, count) not in kept]
    most = min(len(todo) // wanted, MOST_PIXELS_A_TASK // plan.pixels) if batch and not plan.is_open_ended else 1
    return tasks + _batches(whole, plan.fps, most)


def _task_count(plan: Plan, seconds: float, workers: int) -> int:
    """How many tasks end a job soonest, as a multiple of the workers.

    With n tasks, each worker loads the scene n / workers times, and at the end idles for about a quarter of a task,
    or seconds / 4n. The sum of the two is least at the root below.
    """
    load = START_SECONDS + sum(path.stat().st_size for path in set(plan.inputs)) / BYTES_LOADED_A_SECOND
    return workers * math.ceil(math.sqrt(seconds * workers / (4 * load)) / workers)


def _batches(frames: Sequence[Frame], fps: float | None, most: int) -> list[Task]:
    """Groups frames into sequences of their own, of at most `most` frames.

    `trace` puts frame k at start + k / fps, and from another start that sum may round to another time, which is
    another job. So a group holds only frames that it hits exactly. Every third of 24 a second mostly does, since
    eighths do not round.
    """
    if fps is None or most <= 1:
        return [Task((frame,)) for frame in frames]
    left = {frame.number: frame for frame in frames}

    def reach(first: Frame, stride: int) -> Task:
        group, rate = [first], fps / stride
        while len(group) < most and (frame := left.get(first.number + len(group) * stride)):
            if first.time is None or first.time + len(group) / rate != frame.time:
                break
            group.append(frame)
        return Task(tuple(group), fps=rate if len(group) > 1 else None)

    tasks = []
    for first in (frame for frame in frames if frame.number in left):
        candidates = (reach(first, stride) for stride in range(1, WIDEST_STRIDE + 1))
        tasks.append(max(candidates, key=lambda task: len(task.frames)))
        for frame in tasks[-1].frames:
            del left[frame.number]
    return tasks
