"""What both races share: choosing scenes, running a renderer, reading its image, and checking the ratios."""

import argparse
import ctypes.util
import json
import os
import shlex
import shutil
import statistics
import subprocess
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import OpenEXR
from numpy.typing import NDArray

Image = NDArray[np.float64]


class SetupError(Exception):
    """Bad input, or a renderer that did not deliver."""


class CheckError(Exception):
    """The renderers ran, and the outcome is not acceptable."""


@dataclass(frozen=True)
class Timing:
    """In seconds."""

    tracing: float  # as the renderer reports it
    process: float  # from its start to its exit


def read_scenes(file: Path, names: list[str]) -> dict[str, object]:
    """The named entries of a scenes file, or all of them if there are no names."""
    try:
        entries = json.loads(file.read_text())
    except ValueError as error:
        raise SetupError(f"{file} is not JSON: {error}") from error
    if not isinstance(entries, dict):
        raise SetupError(f"{file}: expected an object that maps names to scenes")
    if unknown := [name for name in names if name not in entries]:
        raise SetupError(f"{file} has no scene {', '.join(unknown)}; it has {', '.join(entries)}")
    return {name: entries[name] for name in names or entries}


def child_environment() -> dict[str, str]:
    """Steers Mitsuba to LLVM 19 where several versions are installed, unless the user has chosen one."""
    llvm = ctypes.util.find_library("LLVM-19")
    return ({"DRJIT_LIBLLVM_PATH": llvm} if llvm else {}) | dict(os.environ)


def run_renderer(program: Sequence[str], model: Path, flags: Mapping[str, object], output: Path) -> Timing:
    """Has trace, or a driver that takes its flags, write the EXR file `output`."""
    stats = output.with_suffix(".json")
    for stale in (output, stats):
        stale.unlink(missing_ok=True)
    flags = {**flags, "filter": "box", "output": output, "stats": stats}
    command = [*program, str(model), *(f"--{flag}={value}" for flag, value in flags.items())]
    environment = child_environment()
    started = time.perf_counter()
    run = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
    elapsed = time.perf_counter() - started
    if run.returncode != 0 or not (output.is_file() and stats.is_file()):
        problem = f"exited with status {run.returncode}" if run.returncode else "left no image or no statistics"
        raise SetupError(f"{output.stem}: the renderer {problem}\n$ {shlex.join(command)}\n{run.stderr.rstrip()}")
    return Timing(tracing=float(json.loads(stats.read_text())["render_seconds"]), process=elapsed)


def read_exr(path: Path, channels: Sequence[str] = ("R", "G", "B")) -> Image:
    with OpenEXR.File(str(path), separate_channels=True) as exr:
        planes = exr.channels()
        if missing := [name for name in channels if name not in planes]:
            raise SetupError(f"{path} has no channel {', '.join(missing)}")
        return np.dstack([planes[name].pixels for name in channels]).astype(np.float64)


def check_ratios(ratios: dict[str, float], need: float, need_on_each: float) -> None:
    """Prints the scenes' ratios and their geometric mean, and fails if they are too low."""
    if not ratios:
        if need:
            raise SetupError("--need has no ratio to check: that takes --trace and a peer that supports the scene")
        return
    overall = statistics.geometric_mean(ratios.values())
    details = ", ".join(f"{name} {ratio:.3g}" for name, ratio in ratios.items())
    print(f"ratio {overall:.3g} ({details})", flush=True)
    if overall < need or min(ratios.values()) < need_on_each:
        raise CheckError(f"--need asks for {need:g} overall and {need_on_each:g} on every scene")


def executable(text: str) -> str:
    if found := shutil.which(Path(text).absolute()) or shutil.which(text):
        return str(found)
    raise argparse.ArgumentTypeError(f"{text} is not an executable; `cargo build --release` makes target/release/trace")


def peer_list(known: Collection[str], text: str) -> list[str]:
    peers = [] if text == "none" else text.split(",")
    if not set(peers) <= set(known):
        raise argparse.ArgumentTypeError(f"expected none, or some of {','.join(known)}")
    return peers
