"""The workers of one job: which of them can do it, and the means to give them a task."""

import asyncio
import contextlib
import secrets
import statistics
import time
from typing import Any, NoReturn

import cloudpickle
from distributed import Client, KilledWorker
from distributed.client import FutureCancelledError

from . import worker
from .bundle import Bundle
from .console import Console, FarmError, count, duration
from .tasks import Capacity

RETRIES = 2
SILENT_SECONDS = 2
"""How long a wait goes unremarked."""
REFUSED_SECONDS = 3
"""How long a cluster whose workers are all refused gets to show another."""
ANSWER_SECONDS = 120
DISMISS_SECONDS = 10
LOST_SCHEDULER = "the scheduler has gone away"

cloudpickle.register_pickle_by_value(worker)


class Crew:
    def __init__(self, client: Client, console: Console) -> None:
        self._client, self._console = client, console
        self._scheduler: Any = client.scheduler
        self._name = f"trace-farm-{secrets.token_hex(8)}"
        self._render = worker.renderer(self._name)
        self._threads: dict[str, int] = {}
        self._refused: set[str] = set()
        self._present = 0
        self.changed = asyncio.Event()
        """Set whenever there may be room for another task."""

    @property
    def size(self) -> int:
        """The workers that have the files and the right `trace`."""
        return len(self._threads)

    async def brief(self, bundle: Bundle, binary: str | None, version: str) -> None:
        """Sends the job's files to the workers that are there, and leaves them with the scheduler for later ones."""
        try:
            await self._client.register_plugin(worker.Janitor(self._name, self._client.id))
        except Exception as cause:
            raise FarmError(f"the scheduler did not take the job: {cause}") from cause
        try:
            await self._client.register_plugin(worker.Studio(self._name, bundle.files, binary, version))
        except Exception as cause:  # One worker has died or cannot run our code. The others have the files.
            self._console.tell("warning", f"not every worker took the job: {cause}")
        await self._call_roll()

    async def dismiss(self) -> None:
        """Stops the job's processes and deletes its files. If this fails, the janitor does it when the client goes."""
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                await asyncio.wait_for(self._client.unregister_worker_plugin(self._name), DISMISS_SECONDS)

    async def capacity(self) -> Capacity:
        """Waits for the first worker that can do the job."""
        while not self._threads:
            self.changed.clear()
            await self.changed.wait()
        return Capacity(self._present - len(self._refused), statistics.median_low(self._threads.values()))

    async def watch(self, patience: float) -> NoReturn:
        """Keeps the roll. It says why nothing moves while there is no worker, and fails after `patience` seconds."""
        last_manned, was_manned, announced = time.monotonic(), False, False
        while True:
            await self._call_roll()
            if self._threads:
                last_manned, was_manned, announced = time.monotonic(), True, False
            waited = time.monotonic() - last_manned
            hopeless = not was_manned and 0 < self._present == len(self._refused) and waited > REFUSED_SECONDS
            if hopeless or waited > patience:
                raise FarmError(f"no worker can do the job after {duration(waited)}: {self._hindrance()}")
            if waited > SILENT_SECONDS and not announced:
                self._console.tell("waiting", f"{self._hindrance()}; --wait gives up after {patience:g} s")
                announced = True
            # The answer grows with the cluster, so a large one is asked less often.
            await asyncio.sleep(self._present / 200 + (1 if self._threads else 0.02 if waited < 1 else 0.2))

    async def render(self, what: str, arguments: list[str]) -> worker.Result:
        """Has `trace` run somewhere. Dask chooses the worker, and tries again if that fails or dies."""
        self._check_connected()
        future = self._client.submit(self._render, arguments, pure=False, resources={self._name: 1}, retries=RETRIES)
        try:
            result: worker.Result = await future
        except FutureCancelledError as cause:
            raise FarmError(f"{what} was cancelled, or {LOST_SCHEDULER}") from cause
        except KilledWorker as cause:
            raise FarmError(f"{count(cause.allowed_failures + 1, 'worker')} died while they had {what}") from cause
        except Exception as cause:
            raise FarmError(f"{what} failed: {cause}") from cause
        finally:
            future.release()
        return result

    def _check_connected(self) -> None:
        if self._client.status != "running":
            raise FarmError(LOST_SCHEDULER)

    async def _call_roll(self) -> None:
        self._check_connected()
        try:
            async with asyncio.timeout(ANSWER_SECONDS):
                workers = (await self._scheduler.identity(n_workers=-1))["workers"]
        except OSError as cause:
            raise FarmError(f"{LOST_SCHEDULER}, or does not answer") from cause
        self._present = len(workers)
        self._threads = {at: state["nthreads"] for at, state in workers.items() if self._name in state["resources"]}
        self._refused &= workers.keys() - self._threads.keys()
        self.changed.set()
        if unknown := list(workers.keys() - self._threads.keys() - self._refused):
            with contextlib.suppress(OSError):  # One that does not answer is asked again next time.
                asking = self._client.run(worker.refusal, self._name, workers=unknown, on_error="return")
                for address, reason in (await asyncio.wait_for(asking, SILENT_SECONDS)).items():
                    if isinstance(reason, str) and address not in self._refused:
                        self._refused.add(address)
                        name = worker.title(workers[address]["name"], address)
                        self._console.tell("warning", f"worker {name} is refused: {reason}")

    def _hindrance(self) -> str:
        if self._present == 0:
            return f"the scheduler has no workers; start one with `dask worker {self._scheduler.address}`"
        if self._present == len(self._refused):
            return "every worker was refused"
        return "no worker has received the scene's files yet"
