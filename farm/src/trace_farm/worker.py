"""The code that runs on the cluster.

This module is pickled by value, so schedulers and workers need not have the package. For that reason it imports nothing
else of the package, and only built-in types go in and out. What is pickled is bytecode, which can crash another minor
version of Python.
"""

import asyncio
import contextlib
import errno
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypedDict

from distributed import Reschedule, Scheduler, SchedulerPlugin, Status, Worker, WorkerPlugin, get_worker

INPUTS = "../inputs"
"""Where the scene's files are, as seen from the folder that a task runs in."""

DISK_FAULTS = ["ENOSPC", "EDQUOT", "EFBIG", "EROFS", "EIO"]
"""By name, since the worker's system may number them otherwise than the client's."""


class Result(TypedDict):
    worker: str
    files: dict[str, bytes]
    messages: str


class Studio(WorkerPlugin):
    """A job's place on one worker: its files, and the `trace` that renders them.

    A worker that can do the job gains one unit of a resource of the job's name. Tasks ask for it, so they come one at
    a time, and only to such workers. One that can no longer do the job gives it up.
    """

    def __init__(self, name: str, binary: str | None, version: str) -> None:
        self.name = name
        self.refusal: str | None = None
        self._binary = binary or "trace"
        self._version = version

    async def setup(self, worker: Worker) -> None:
        self._worker, self._threads = title(worker.name, worker.address), worker.state.nthreads
        self._loop = asyncio.get_running_loop()
        self._folder = Path(worker.local_directory, self.name).absolute()
        self._lock, self._closed = threading.Lock(), False
        self._guards: set[subprocess.Popen[bytes]] = set()
        try:
            await asyncio.to_thread(self._check_version)
            files = await getattr(worker.scheduler, f"{self.name}-files")()
            await asyncio.to_thread(self._unpack, files)
        except (OSError, RuntimeError, subprocess.SubprocessError) as cause:
            await asyncio.to_thread(self._refuse, cause)
            return
        await worker.set_resources(**{self.name: 1})
        # Tasks that had no worker get another look when one starts to run, but not when it gains a resource.
        if worker.status == Status.running:
            worker.status = Status.paused
            worker.status = Status.running

    async def teardown(self, worker: Worker) -> None:
        await asyncio.to_thread(self._close)

    def render(self, arguments: list[str], worker: Worker) -> Result:
        """Does a task. If the fault is this machine's, as a full disk is, the task goes to another."""
        if self.refusal is None:
            try:
                return self._run(arguments)
            except OSError as cause:
                self._refuse(cause)
        # Only the scheduler is told. The worker must still start the tasks that wait on it, to hand them back too.
        withdrawal = worker.scheduler.set_resources(resources={self.name: 0}, worker=worker.contact_address)
        asyncio.run_coroutine_threadsafe(withdrawal, self._loop).result()
        raise Reschedule

    def _refuse(self, cause: Exception) -> None:
        self.refusal = str(cause)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _run(self, arguments: list[str]) -> Result:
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
                if sys.platform != "win32" and process.returncode == -signal.SIGXFSZ:
                    raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
                if any(os.strerror(getattr(errno, fault)) in (message or process.stderr) for fault in DISK_FAULTS):
                    raise OSError(message or process.stderr.strip())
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

    def _unpack(self, files: bytes) -> None:
        with self._lock:
            self._check_open()
            for name, data in pickle.loads(files).items():
                path = self._folder / "inputs" / name
                for folder in reversed(path.parents):  # Even one that a `..` leaves again must exist.
                    if not folder.is_dir():
                        folder.mkdir()
                path.write_bytes(data)

    @contextlib.contextmanager
    def _guarded_group(self) -> Iterator[int | None]:
        """A process group that dies with this worker, even by SIGKILL: its leader waits for our pipe to close."""
        if sys.platform == "win32":  # It has no such groups, so a task that has begun runs to its end.
            yield None
            return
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


class Usher(SchedulerPlugin):
    """Keeps a job on the scheduler. It hands the studio to each worker whose Python can load it, also to late ones, and
    takes it back when the job ends or its client has gone, however that went.

    Dask's own way with a worker's plugin is to send it to all.
    """

    def __init__(self, name: str, client: str, studio: bytes, files: bytes) -> None:
        """`studio` and `files` are pickled."""
        self.name = name
        self._client = client
        self._studio = studio
        self._files = files

    async def start(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._python = minor_python(scheduler.versions())
        self._deliveries: dict[str, asyncio.Task[object]] = {}
        scheduler.handlers[f"{self.name}-files"] = lambda: self._files
        scheduler.handlers[f"{self.name}-end"] = self._end
        for address in scheduler.workers:
            self.add_worker(scheduler, address)

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        if minor_python(scheduler.workers[worker].versions) == self._python:
            message = {"op": "plugin-add", "plugin": self._studio, "name": self.name}
            delivery = scheduler.broadcast(msg=message, workers=[worker], on_error="ignore")
            self._deliveries[worker] = asyncio.create_task(delivery)

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self._client:
            self._ending = asyncio.create_task(self._end())

    async def _end(self) -> None:
        scheduler = self._scheduler
        if self.name in scheduler.plugins:
            scheduler.remove_plugin(self.name)
            await asyncio.gather(*map(self._take_back, self._deliveries))
            del scheduler.handlers[f"{self.name}-files"], scheduler.handlers[f"{self.name}-end"]

    async def _take_back(self, worker: str) -> None:
        await self._deliveries[worker]  # Else the studio could arrive after the word to remove it.
        if worker in self._scheduler.workers:
            message = {"op": "plugin-remove", "name": self.name}
            await self._scheduler.broadcast(msg=message, workers=[worker], on_error="ignore")


def minor_python(versions: Mapping[str, Any]) -> str:
    """Such as `3.11`, from what Dask says of a process."""
    return ".".join(versions["host"]["python"].split(".")[:2])


def title(name: object, address: str) -> str:
    return address if name == address else f"{name} ({address})"


def refusal(job: str, dask_worker: Worker) -> str | None:
    studio = dask_worker.plugins.get(job)
    return getattr(studio, "refusal", None)


def renderer(job: str) -> Callable[[list[str]], Result]:
    """The function of a job's tasks. Inside a graph, Dask pickles only a local function by value."""

    def trace(arguments: list[str]) -> Result:
        worker = get_worker()
        studio: Studio = worker.plugins[job]  # type: ignore[assignment]
        return studio.render(arguments, worker)

    return trace
