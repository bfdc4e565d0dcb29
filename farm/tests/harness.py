"""Runs the farm as a user does: by its command, against real Dask processes on loopback."""

import contextlib
import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import psutil

SCENES = Path(__file__).parents[2] / "scenes"
BIN = Path(sys.executable).parent
STILL = ["figure.glb", "--size", "48x32", "--spp", "4"]
PATIENCE = 120
"""Seconds. It only turns a hang into a failure."""


def run(*command: object) -> subprocess.CompletedProcess[str]:
    environment = os.environ | {"PATH": f"{os.environ['PATH']}{os.pathsep}{BIN}"}
    words = [str(word) for word in command]
    process = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, env=environment)
    assert "Traceback" not in process.stderr, process.stderr
    return process


def succeed(*command: object) -> subprocess.CompletedProcess[str]:
    process = run(*command)
    assert process.returncode == 0, process.stderr
    return process


def farm(*arguments: object) -> str:
    """Runs `trace-farm`, which must succeed, and gives its messages."""
    return succeed(BIN / "trace-farm", *arguments).stderr


def refusal(*arguments: object) -> str:
    process = run(BIN / "trace-farm", *arguments)
    assert (process.returncode, process.stdout) == (2, ""), process.stderr
    return process.stderr


def plain(*arguments: object, suffix: str = ".exr") -> bytes:
    """The file of one plain run."""
    succeed("trace", *arguments, "-o", output := Path(f"../plain{suffix}"))
    return output.read_bytes()


def contents(folder: str) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def is_gone(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Spy:
    """A `trace` that logs its renders, and is otherwise the real one."""

    def __init__(self, folder: Path, stall_after: int | None = None, version: str = "", before: str = ":") -> None:
        """After `stall_after` renders, the next gets samples enough for days. `before` is shell code for each."""
        folder.mkdir(parents=True, exist_ok=True)
        self.path, self._log, self._stall = folder.absolute() / "trace", folder / "renders", folder / "stalled"
        self._log.touch()
        real, log, stall = (
            shlex.quote(str(Path(p).absolute())) for p in (shutil.which("trace"), self._log, self._stall)
        )
        self.path.write_text(f"""#!/bin/sh
            case "$1" in
                --version) {f"echo trace {version}; exit" if version else f"exec {real} --version"};;
                --plan | merge) exec {real} "$@";;
            esac
            {before}
            if [ $(wc -l < {log}) -eq {-1 if stall_after is None else stall_after} ] && [ ! -e {stall} ]; then
                echo $$ > {stall}
                exec {real} "$@" --spp=16000000 --size=512
            fi
            echo "$@" >> {log}
            exec {real} "$@"
        """)
        self.path.chmod(0o755)

    def renders(self) -> list[str]:
        return self._log.read_text().splitlines()

    def await_stall(self) -> int:
        """The process id of the render that never ends."""
        wait_until(lambda: self._stall.exists() and self._stall.read_text().endswith("\n"))
        pid = int(self._stall.read_text())
        assert not is_gone(pid)
        return pid


class Process(subprocess.Popen):
    """One in the background, whose messages go to a file."""

    def __init__(self, command: Sequence[object], log: Path, **options: object) -> None:
        self._log = log.absolute()
        with log.open("wb") as file:
            super().__init__([str(word) for word in command], stdout=file, stderr=file, process_group=0, **options)

    def messages(self) -> str:
        return self._log.read_text()

    def await_message(self, text: str) -> None:
        wait_until(lambda: text in self.messages() or self.poll() is not None)
        assert text in self.messages()

    def expect(self, status: int) -> str:
        assert self.wait(PATIENCE) == status, self.messages()
        assert "Traceback" not in self.messages()
        return self.messages()


class Processes:
    """Those that a test has started, none of which outlives it."""

    def __init__(self) -> None:
        self._all: list[Process] = []

    def start(self, *command: object, **options: object) -> Process:
        self._all.append(Process(command, Path(f"../process-{len(self._all)}.log"), **options))
        return self._all[-1]

    def farm(self, *arguments: object) -> Process:
        return self.start(BIN / "trace-farm", *arguments)

    def end(self) -> None:
        for process in self._all:
            process.kill()
            process.wait()


class Cluster:
    def __init__(self, folder: Path, processes: Processes, flags: Sequence[object] = ()) -> None:
        self._folder, self._processes = folder, processes
        self._flags = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0", *flags]
        # A module that hides the real one shows that the cluster needs only Dask.
        (hidden := folder / "hidden").mkdir()
        (hidden / "trace_farm.py").write_text("raise ImportError('trace_farm is not installed here')")
        self._environment = os.environ | {"PYTHONPATH": str(hidden)}

        file = folder / "scheduler.json"
        command = [BIN / "dask", "scheduler", "--port=0", f"--scheduler-file={file}", *self._flags]
        self.scheduler = processes.start(*command, cwd=folder, env=self._environment)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address: str = json.loads(file.read_text())["address"]

    def spy(self, worker: str, **options: object) -> Spy:
        """Gives a worker, which is yet to start, a `trace` of its own."""
        return Spy(self._folder / worker / "bin", **options)

    def start(self, *workers: str, address: str | None = None, preload: str = "") -> list[Process]:
        """Starts one-thread workers, each in a folder of its own, and waits until they have joined.

        `preload` is Python code for each to run first.
        """
        started = [self._start(name, address or self.address, preload) for name in workers]
        for process in started:
            process.await_message("Registered to")
        return started

    def files(self, worker: str) -> list[Path]:
        """What jobs have left on a worker."""
        return list((self._folder / worker).glob("*/*/trace-farm-*"))

    def _start(self, name: str, address: str, preload: str) -> Process:
        (folder := self._folder / name).mkdir(exist_ok=True)
        environment = self._environment | {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}
        flags = ["--no-nanny", "--nthreads=1", f"--name={name}", f"--local-directory={folder}", *self._flags]
        if preload:
            (folder / "preload.py").write_text(preload)
            flags.append(f"--preload={folder / 'preload.py'}")
        return self._processes.start(BIN / "dask", "worker", address, *flags, cwd=folder, env=environment)


class Meter:
    """A TCP proxy in front of a scheduler, which counts the bytes that go each way."""

    def __init__(self, address: str) -> None:
        self.up: list[int] = []
        self.down: list[int] = []
        self._target = ("127.0.0.1", int(address.rpartition(":")[2]))
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._server.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                near, far = self._server.accept()[0], socket.create_connection(self._target)
                for route in [(near, far, self.up), (far, near, self.down)]:
                    threading.Thread(target=self._pump, args=route, daemon=True).start()

    @staticmethod
    def _pump(source: socket.socket, sink: socket.socket, sizes: list[int]) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                sizes.append(len(data))
                sink.sendall(data)
        # A process that is killed with data unread resets its socket. The other side must hear of that end too.
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_WR)
