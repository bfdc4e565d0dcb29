"""The code that runs on the cluster.

This module is pickled by value, so schedulers and workers need not have the package. For that reason it imports nothing
else of the package, and only built-in types go in and out.
"""

import asyncio
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypedDict

from distributed import Scheduler, SchedulerPlugin, Status, Worker, WorkerPlugin, get_worker

INPUTS = "../inputs"
"""Where the scene's files are, as seen from the folder that a task runs in."""


class Result(TypedDict):
    worker: str
    files: dict[str, bytes]
    messages: str


class Studio(WorkerPlugin):
    """A job's place on one worker: its files, and the `trace` that renders them.

    Dask hands a plugin to every worker once, also to those that join later. A worker that can do the job then gains
    one unit of a resource of the job's name. Tasks ask for it, so they come one at a time, and only to such workers.
    """

    def __init__(self, name: str, files: dict[str, bytes], binary: str | None, version: str) -> None:
        self.name = name
        self.refusal: str | None = None
        self._files, self._binary, self._version = files, binary or "trace", version

    async def setup(self, worker: Worker) -> None:
        self._worker, self._threads = title(worker.name, worker.address), worker.state.nthreads
        self._folder = Path(worker.local_directory, self.name).absolute()
        self._lock, self._closed = threading.Lock(), False
        self._guards: set[subprocess.Popen[bytes]] = set()
        try:
            await asyncio.to_thread(self._check_version)
            await asyncio.to_thread(self._unpack)
        except (OSError, RuntimeError, subprocess.SubprocessError) as cause:
            self.refusal = str(cause)
            return
        finally:
            self._files = {}
        await worker.set_resources(**{self.name: 1})
        # Tasks that had no worker get another look when one starts to run, but not when it gains a resource.
        if worker.status == Status.running:
            worker.status = Status.paused
            worker.status = Status.running

    async def teardown(self, worker: Worker) -> None:
        await asyncio.to_thread(self._close)

    def render(self, arguments: list[str]) -> Result:
        """Runs `trace` in an empty folder, and gives back what it wrote there."""
        with tempfile.TemporaryDirectory(dir=self._folder) as folder, self._guarded_group() as group:
            process = subprocess.run(
                [self._binary, f"--threads={self._threads}", *arguments],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                process_group=group,
            )
            if process.returncode != 0:
                message = process.stderr.partition("error: ")[2].strip()
                ending = f"signal {-process.returncode}" if process.returncode < 0 else f"status {process.returncode}"
                raise RuntimeError(f"on worker {self._worker}: {message or f'trace ended with {ending}'}")
            files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
        return {"worker": self._worker, "files": files, "messages": process.stderr}

    def _check_version(self) -> None:
        search = os.pathsep.join([*os.get_exec_path(), str(Path(sys.executable).parent)])
        if (found := shutil.which(self._binary, path=search)) is None:
            raise RuntimeError(f"it has no program {self._binary}")
        self._binary = str(Path(found).absolute())
        answer = subprocess.run([self._binary, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
        version = answer.stdout.decode(errors="replace").strip()[:80]
        if version != f"trace {self._version}":
            raise RuntimeError(f"its {found} is {version or 'of no version'}, and the job needs trace {self._version}")

    def _unpack(self) -> None:
        with self._lock:
            self._check_open()
            for name, data in self._files.items():
                path = self._folder / "inputs" / name
                for folder in reversed(path.parents):  # Even one that a `..` leaves again must exist.
                    if not folder.is_dir():
                        folder.mkdir()
                path.write_bytes(data)

    @contextlib.contextmanager
    def _guarded_group(self) -> Iterator[int]:
        """A process group that dies with this worker, even by SIGKILL: its leader waits for our pipe to close."""
        with self._lock:
            self._check_open()
            guard = subprocess.Popen(
                ["/bin/sh", "-c", "read _; kill -s KILL 0"], stdin=subprocess.PIPE, process_group=0
            )
            self._guards.add(guard)
        try:
            yield guard.pid
        finally:
            with self._lock:
                self._guards.discard(guard)
                guard.communicate()

    def _check_open(self) -> None:
        if self._closed:
            raise RuntimeError(f"the job has ended on worker {self._worker}")

    def _close(self) -> None:
        with self._lock:
            self._closed = True
            while self._guards:
                self._guards.pop().communicate()
            shutil.rmtree(self._folder, ignore_errors=True)


class Janitor(SchedulerPlugin):
    """Takes a job's plugin off the cluster when its client has gone, however that went."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self._client:
            self._sweeping = asyncio.create_task(self._sweep(scheduler))

    async def _sweep(self, scheduler: Scheduler) -> None:
        with contextlib.suppress(ValueError, OSError):  # The client took it off, or a worker has died.
            await scheduler.unregister_worker_plugin(None, self.name)
        scheduler.remove_plugin(self.name)


def title(name: object, address: str) -> str:
    return address if name == address else f"{name} ({address})"


def refusal(job: str, dask_worker: Worker) -> str | None:
    studio = dask_worker.plugins.get(job)
    return getattr(studio, "refusal", None)


def renderer(job: str) -> Callable[[list[str]], Result]:
    """The function of a job's tasks. Inside a graph, Dask pickles only a local function by value."""

    def trace(arguments: list[str]) -> Result:
        studio: Studio = get_worker().plugins[job]  # type: ignore[assignment]
        return studio.render(arguments)

    return trace
