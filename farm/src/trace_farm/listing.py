"""`--print-jobs`: the work as shell commands, for machines that share a disk."""

import shlex
from collections.abc import Iterator

from . import tasks
from .binary import operand
from .console import FarmError, count
from .job import Job
from .plan import DISPLAY_FLAGS, Frame
from .stamps import Shard
from .tasks import Capacity, Task

DEFAULT_WORKERS = 16
MOST_NAMED_SHARDS = 256
"""More are given by a pattern, since a line must fit in the one argument of `sh -c`."""


def commands(job: Job) -> list[str]:
    """The renders, which are independent, and then the merges. It makes the folders that they write to."""
    plan, options = job.plan, job.options
    cuts = job.complete_cuts()
    todo = {frame: kept for frame, kept in job.todo.items() if frame not in cuts}
    capacity = Capacity(options.workers or DEFAULT_WORKERS, plan.threads or 1)
    # `trace` numbers the files of a sequence from 0, so each frame is a command of its own.
    work = tasks.cut(plan, todo, capacity, options.shards, batch=False) if todo else []
    cuts |= {task.frames[0]: task.shard.of for task in work if task.shard}

    renders = [_render(job, task) for task in work]
    # Only the farm makes an animated PNG of frames. It finds them all, merges what needs it, and starts no cluster.
    merges = [_finish(job)] if plan.movies else [_merge(job, frame, shards) for frame, shards in cuts.items()]
    if any("\n" in line for line in renders + merges):
        raise FarmError("a name has a line break in it, so the commands cannot be printed one a line")
    for frame in todo:
        if plan.movies or frame in cuts:
            job.store.folder(frame).mkdir(parents=True, exist_ok=True)

    if options.print_jobs == "all" and renders and merges:
        job.console.say(
            "note",
            f"{count(len(renders), 'render')} can run at once, and {count(len(merges), 'merge')} must follow; "
            "--print-jobs=renders and --print-jobs=merges list them apart",
        )
    return {"renders": renders, "merges": merges}.get(options.print_jobs or "all", renders + merges)


def _render(job: Job, task: Task) -> str:
    frame = task.frames[0]
    outputs = [job.store.shard(frame, task.shard)] if task.shard else job.store.pictures(frame)
    words = [job.trace, operand(job.plan.scene), *job.plan.flags(), *task.flags()]
    words += [word for path in outputs for word in ("-o", operand(path))]
    return shlex.join([*words, *_switches(job, "resume", "quiet")])


def _merge(job: Job, frame: Frame, shards: int) -> str:
    if shards <= MOST_NAMED_SHARDS:
        names = shlex.join(operand(job.store.shard(frame, Shard(part, shards))) for part in range(shards))
    else:
        names = f"{shlex.quote(operand(job.store.folder(frame)))}/*-of-{shards}.shard"
    words = [word for path in frame.outputs for word in ("-o", operand(path))]
    words += [*job.plan.flags(only=DISPLAY_FLAGS), *_switches(job, "quiet")]
    return f"{shlex.quote(job.trace)} merge {names} {shlex.join(words)}"


def _finish(job: Job) -> str:
    return shlex.join(["trace-farm", f"--trace={job.trace}", *_switches(job, "quiet"), *job.options.for_trace])


def _switches(job: Job, *names: str) -> Iterator[str]:
    return (f"--{name}" for name in names if getattr(job.options, name))
