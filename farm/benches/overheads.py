"""Measures what the farm costs besides tracing, as CPU time, which other load disturbs little.

Each figure is the difference between two jobs that differ in one thing, on a scheduler and workers on loopback.
"""

import argparse
import asyncio
import contextlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import dask.config
import psutil
from distributed import Client, Worker

from trace_farm.cluster import LOCAL_SETTINGS

SCENE = Path(__file__).absolute().parents[2] / "scenes" / "materials.glb"
LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
TINY = ["--size=256x256", "--spp=1", "--bounces=0", "--env=none"]

Costs = dict[str, float]


def own_cpu(pid: int) -> float:
    """Seconds, without those of its children."""
    return float(sum(psutil.Process(pid).cpu_times()[:2]))


def cpu_of(*command: object) -> float:
    with subprocess.Popen([str(word) for word in command]) as process:
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # Until it is reaped, its times can be read.
        seconds = own_cpu(process.pid)
    if process.returncode != 0:
        sys.exit(f"{command[0]} failed")
    return seconds


@contextlib.contextmanager
def daemon(*arguments: object) -> Iterator[int]:
    with subprocess.Popen([sys.executable, *map(str, arguments)], stderr=subprocess.DEVNULL) as process:
        try:
            yield process.pid
        finally:
            process.kill()


class Cluster:
    def __init__(self, address: str, pids: dict[str, int]) -> None:
        self._address, self._pids = address, pids
        before = self._cpu()
        time.sleep(5)
        self.idle = {name: (now - before[name]) / 5 for name, now in self._cpu().items()}

    def job(self, *arguments: object) -> Costs:
        """What each process spends on a job, beyond what it spends idle."""
        start, before = time.monotonic(), self._cpu()
        flags = ["--quiet", "-o", "out.exr", "--scheduler", self._address]
        client = cpu_of(sys.executable, "-m", "trace_farm", *arguments, *flags)
        elapsed = time.monotonic() - start
        spent = {name: now - before[name] - self.idle[name] * elapsed for name, now in self._cpu().items()}
        return {"client": client} | spent

    def _cpu(self) -> Costs:
        return {name: own_cpu(pid) for name, pid in self._pids.items()}


@contextlib.contextmanager
def cluster(workers: int) -> Iterator[Cluster]:
    """One worker is a `dask worker`. More share a process, and serve only to load the scheduler."""
    file = Path(f"scheduler-{workers}.json")
    with daemon("-m", "dask", "scheduler", "--port=0", f"--scheduler-file={file}", *LOOPBACK) as scheduler:
        while not (file.exists() and file.read_text().endswith("}")):
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        single = ["-m", "dask", "worker", address, "--no-nanny", "--nthreads=1", "--local-directory=.", *LOOPBACK]
        with daemon(*(single if workers == 1 else [__file__, "--crowd", workers, "--join", address])) as worker:
            with Client(address) as client:
                client.wait_for_workers(workers)
            yield Cluster(address, {"scheduler": scheduler} | ({"worker": worker} if workers == 1 else {}))


async def join(address: str, workers: int) -> None:
    with dask.config.set(LOCAL_SETTINGS):
        for _ in range(workers):
            await Worker(address, nthreads=1, host="127.0.0.1", memory_limit=0, local_directory=".")
        await asyncio.Event().wait()


def report(what: str, more: Costs, less: Costs | None = None, units: float = 1) -> None:
    costs = (f"{name} {1000 * (seconds - (less or {}).get(name, 0)) / units:.1f} ms" for name, seconds in more.items())
    print(f"{what}: {', '.join(costs)}", flush=True)


def measure(crowd: int) -> None:
    empty, padded = Path("empty.gltf"), Path("padded.gltf")
    document = {"asset": {"version": "2.0"}, "scenes": [{}]}
    empty.write_text(json.dumps(document))
    padded.write_text(json.dumps(document | {"buffers": [{"uri": "padding.bin", "byteLength": 200_000_000}]}))
    Path("padding.bin").write_bytes(os.urandom(200_000_000))
    large = [empty, *TINY, "--size=2000x2000"]

    with cluster(1) as one:
        report("a second of idling", one.idle)
        one.job(empty, *TINY, "--shards=16")  # The first job pays for imports.
        report("a job of 16 tasks", base := one.job(empty, *TINY, "--shards=16"))
        report("a task", one.job(empty, *TINY, "--shards=516"), base, 500)
        report("a million pixels of shards", one.job(*large, "--shards=16"), base, 4)
        report("100 MB of scene to a worker", one.job(padded, *TINY, "--shards=16"), base, 2)
    with cluster(crowd) as many:
        report(f"a second of idling, with {crowd} workers", many.idle)
        few, more = (many.job(empty, *TINY, f"--shards={shards}") for shards in (crowd, crowd + 1000))
        report(f"a job of {crowd} tasks, with {crowd} workers", few)
        report(f"a task, with {crowd} workers", more, few, 1000)

    shard = ["--quiet", "--threads=1", "-o"]
    loads = [cpu_of("trace", SCENE, "--spp=1", "--size=1920x1080", "--shard=0/10000", *shard, "a") for _ in range(10)]
    report(f"starting trace and loading {SCENE.name}", {"trace": sum(loads)}, units=len(loads))
    sampling = cpu_of("trace", SCENE, "--spp=256", "--size=1920x1080", "--shard=0/100", *shard, "a")
    report("a million samples of that scene", {"trace": sampling}, units=256 * 1920 * 1080 / 100 / 1e6)
    for part in range(2):
        cpu_of("trace", SCENE, "--spp=1", "--size=1000x1000", f"--shard={part}/2", *shard, part)
    report("merging a million pixels", {"trace": cpu_of("trace", "merge", 0, 1, "--quiet", "-o", "out.exr")})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--crowd", type=int, default=100, help="the workers of the large cluster")
    parser.add_argument("--join", help=argparse.SUPPRESS)
    options = parser.parse_args()
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    if options.join:
        asyncio.run(join(options.join, options.crowd))
    else:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            measure(options.crowd)


if __name__ == "__main__":
    main()
