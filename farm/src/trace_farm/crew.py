"""The workers of one job: which of them can do it, and the means to give them a task."""

import asyncio
import contextlib
import pickle
import secrets
import statistics
import sys
import time
from collections.abc import AsyncIterator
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
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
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
        self._hired: set[str] = set()
        """Those that could do the job at some time, whether or not they are still there."""
        self._present = 0
        self.changed = asyncio.Event()
        """Set whenever there may be room for another task."""

    @property
    def size(self) -> int:
        """The workers that have the files and the right `trace`."""
        return len(self._threads)

    async def brief(self, bundle: Bundle, binary: str | None, version: str) -> None:
        """Leaves the job with the scheduler, for the workers that are there and for later ones."""
        try:
            python = worker.minor_python(await self._scheduler.versions())
        except OSError as cause:
            raise FarmError(LOST_SCHEDULER) from cause
        if python != PYTHON:
            raise FarmError(
                f"the scheduler at {self._scheduler.address} has Python {python}, and trace-farm runs on {PYTHON}; "
                "use one minor version for both, and for the workers"
            )
        studio = cloudpickle.dumps(worker.Studio(self._name, binary, version))
        try:
            usher = worker.Usher(self._name, self._client.id, studio, pickle.dumps(bundle.files))
            await self._client.register_plugin(usher)
        except Exception as cause:
            raise FarmError(f"the scheduler did not take the job: {cause}") from cause

    async def account_for_all(self) -> None:
        """Waits a moment for workers that have not answered, so that a short job names its refused ones too."""
        with contextlib.suppress(TimeoutError, FarmError):
            async with asyncio.timeout(SILENT_SECONDS):
                await self._call_roll()
                while self._present > len(self._threads) + len(self._refused):
                    await asyncio.sleep(0.02)
                    await self._call_roll()

    async def dismiss(self) -> None:
        """Stops the job's processes and deletes its files. If this fails, the usher does it when the client goes."""
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                await asyncio.wait_for(getattr(self._scheduler, f"{self._name}-end")(), DISMISS_SECONDS)

    async def capacity(self) -> Capacity:
        """Waits for the first worker that can do the job."""
        while not self._threads:
            self.changed.clear()
            await self.changed.wait()
        return Capacity(self._present - len(self._refused), statistics.median_low(self._threads.values()))

    async def watch(self, patience: float) -> NoReturn:
        """Keeps the roll. It says why nothing moves while there is no worker, and fails after `patience` seconds."""
        last_manned = time.monotonic()
        announced = False
        while True:
            await self._call_roll()
            if self._threads:
                last_manned = time.monotonic()
                announced = False
            waited = time.monotonic() - last_manned
            may_return = self._hired - self._refused
            hopeless = not may_return and 0 < self._present == len(self._refused) and waited > REFUSED_SECONDS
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
        self._refused &= workers.keys()
        able = {at for at, state in workers.items() if state["resources"].get(self._name)} - self._refused
        self._threads = {at: workers[at]["nthreads"] for at in able}
        self._hired |= self._threads.keys()
        self.changed.set()
        if unknown := list(workers.keys() - self._threads.keys() - self._refused):
            async for address, reason in self._refusals(unknown):
                if address not in self._refused:
                    self._refused.add(address)
                    name = worker.title(workers[address]["name"], address)
                    # One that gave up its resource had the job before.
                    fate = "set aside" if self._name in workers[address]["resources"] else "refused"
                    self._console.tell("warning", f"worker {name} is {fate}: {reason}")

    async def _refusals(self, addresses: list[str]) -> AsyncIterator[tuple[str, str]]:
        """Those that cannot do the job, each with the reason. One that does not answer is asked again next time."""
        with contextlib.suppress(OSError):
            # Dask answers this itself. Only those with our Python may be sent a function.
            asking = self._scheduler.broadcast(msg={"op": "versions"}, workers=addresses, on_error="ignore")
            alike = []
            for address, versions in (await asyncio.wait_for(asking, SILENT_SECONDS)).items():
                if (python := worker.minor_python(versions)) == PYTHON:
                    alike.append(address)
                else:
                    yield address, f"it has Python {python}, and the job needs Python {PYTHON}"
            if alike:
                asking = self._client.run(worker.refusal, self._name, workers=alike, on_error="return")
                for address, reason in (await asyncio.wait_for(asking, SILENT_SECONDS)).items():
                    if isinstance(reason, str):
                        yield address, reason

    def _hindrance(self) -> str:
        if self._present == 0:
            return f"the scheduler has no workers; start one with `dask worker {self._scheduler.address}`"
        if self._present == len(self._refused):
            return "every worker was refused or set aside"
        return "no worker has received the scene's files yet"
