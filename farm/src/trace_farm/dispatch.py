"""Feeds a job's tasks to the cluster, and takes in their results."""

import asyncio
import contextlib
import signal
from collections import deque
from collections.abc import Sequence

from . import bundle, cluster, tasks
from .bundle import Bundle
from .console import count
from .crew import Crew
from .job import Job
from .tasks import Capacity, Task
from .worker import INPUTS


def render(job: Job) -> signal.Signals | None:
    """Finishes every frame, unless a signal comes first. Then it stops the workers' processes, and gives the signal."""
    received: list[signal.Signals] = []

    async def main() -> None:
        work = asyncio.create_task(_render(job))

        def stop(number: signal.Signals) -> None:
            received.append(number)
            work.cancel()

        # Windows has no such handlers. There, asyncio itself cancels the work on Ctrl-C, and raises KeyboardInterrupt.
        with contextlib.suppress(NotImplementedError):
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, stop, number)
        await work

    try:
        asyncio.run(main())
    except (Exception, asyncio.CancelledError):
        if not received:
            raise
    finally:
        job.console.end_progress()
    return received[0] if received else None


async def _render(job: Job) -> None:
    options, files = job.options, bundle.pack(job.plan)
    binary = options.worker_trace or (None if options.scheduler else job.trace)
    async with cluster.open_client(options, job.plan.threads, job.console) as client:
        crew = Crew(client, job.console)
        try:
            await crew.brief(files, binary, job.plan.version)
            async with asyncio.TaskGroup() as group:
                watch = group.create_task(crew.watch(options.wait))
                present = await crew.capacity()
                capacity = Capacity(max(present.workers, options.workers or 0), job.plan.threads or present.threads)
                work = tasks.cut(job.plan, job.todo, capacity, options.shards)
                job.console.say("farm", f"{count(len(work), 'task')}, for {count(present.workers, 'worker')}")
                await _feed(job, crew, files, work)
                watch.cancel()
                await crew.account_for_all()
        except ExceptionGroup as failures:
            first: Exception = failures
            while isinstance(first, ExceptionGroup):
                first = first.exceptions[0]
            raise first from None
        finally:
            await crew.dismiss()


async def _feed(job: Job, crew: Crew, files: Bundle, work: Sequence[Task]) -> None:
    """Dask gets a few tasks at a time, which bounds the results in memory and leaves work for late workers."""
    waiting, done = deque(work), 0
    shared = _shared_arguments(job, files)

    async def perform(task: Task) -> None:
        nonlocal done
        result = await crew.render(str(task), [*shared, *task.flags(), *job.output_flags(task)])
        job.console.relay(result["messages"].replace(shared[0], str(job.plan.scene)))
        await asyncio.to_thread(job.keep, task, result["files"], result["messages"], result["worker"])
        done += 1
        job.console.progress(done, len(work), crew.size)
        crew.changed.set()

    job.console.progress(0, len(work), crew.size)
    async with asyncio.TaskGroup() as group:
        while waiting:
            # A second task waits on each worker, so that none idles. The last ones go to whoever is free first.
            if len(work) - len(waiting) - done < crew.size * (2 if len(waiting) > crew.size else 1):
                group.create_task(perform(waiting.popleft()))
            else:
                crew.changed.clear()
                await crew.changed.wait()


def _shared_arguments(job: Job, files: Bundle) -> list[str]:
    """The scene and the settings, for a worker. The plan has held the files to `--root` already."""
    flags = job.plan.flags(without=["root", "env"] if files.environment else ["root"])
    return [f"{INPUTS}/{files.scene}", *flags, *([f"--env={INPUTS}/{files.environment}"] if files.environment else [])]
