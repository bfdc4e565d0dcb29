"""The `trace-farm` command."""

import os
import signal
import sys
from collections.abc import Sequence

from . import binary, listing, options, plan
from .console import Console, FarmError
from .job import Job


def main(arguments: Sequence[str] | None = None) -> int:
    """Gives the exit status: 0 for success, 2 for any failure, and 128 plus the number of a signal that stopped it."""
    chosen = options.parse(sys.argv[1:] if arguments is None else arguments)
    console = Console(chosen.quiet)
    try:
        trace = binary.find(chosen.trace)
        job = Job(trace, plan.make(trace, chosen.for_trace, console), chosen, console)
        if chosen.print_jobs:
            _print(listing.commands(job))
            return 0
        stopped_by = _render(job)
    except KeyboardInterrupt:
        stopped_by = signal.SIGINT
    except FarmError as error:
        console.tell("error", str(error))
        return 2
    except OSError as error:
        console.tell("error", f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 2
    if stopped_by is None:
        return 0
    console.tell("interrupted", "finished work is kept, and the same command goes on from it")
    return 128 + stopped_by


def _render(job: Job) -> signal.Signals | None:
    for frame, shards in job.complete_cuts().items():
        job.merge(frame, shards)
    if job.todo:
        from . import dispatch  # Dask takes most of a second to import, so only a run that needs it does.

        if stopped_by := dispatch.render(job):
            return stopped_by
    job.finish()
    return None


def _print(lines: Sequence[str]) -> None:
    try:
        sys.stdout.buffer.writelines(os.fsencode(f"{line}\n") for line in lines)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has had enough. What is left must not fail again as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
