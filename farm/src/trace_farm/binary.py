"""Finds and runs this machine's `trace`, which plans a job and merges its shards."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from .console import FarmError


def find(name: str | None) -> str:
    """The command for `--trace`. The default is on PATH, or else beside Python, where pip puts it."""
    beside = Path(sys.executable).with_name("trace.exe" if sys.platform == "win32" else "trace")
    for command in [name] if name else ["trace", str(beside)]:
        if shutil.which(command):
            return command
    raise FarmError(f"there is no program {name or 'trace on PATH'}; install trace, or name it with --trace")


def run(binary: str, arguments: Sequence[str], folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    """Runs it to its end. If it fails, its own message is the error."""
    program = Path(shutil.which(binary) or binary).absolute()
    # In a group of its own it gets no Ctrl-C, so a merge that is under way is not lost.
    process = subprocess.run(
        [binary, *arguments],
        executable=program,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        process_group=0,
    )
    if process.returncode != 0:
        _, found, message = process.stderr.strip().partition("error: ")
        raise FarmError(message if found else f"{binary} ended with status {process.returncode} {process.stderr}")
    return process


def operand(path: Path) -> str:
    """A path as an argument that cannot be taken for a flag, or for a command such as `merge`."""
    text = os.fspath(path)
    return f"./{text}" if text.startswith("-") or (len(path.parts) == 1 and not path.suffix) else text
