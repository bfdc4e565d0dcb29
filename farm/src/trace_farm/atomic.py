"""A file is written beside its place and then renamed, so a reader sees the old one or the new one."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from .console import FarmError


def write(path: Path, parts: Iterable[bytes]) -> None:
    """On any failure, a full disk too, what was there is left as it was. A link is written through."""
    place = Path(os.path.realpath(path))
    temporary = place.with_name(f".trace-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(place, temporary)
        temporary.replace(place)
    except OSError as cause:
        raise FarmError(f"cannot write {path}: {cause.strerror}") from cause
    finally:
        temporary.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Finds out now whether a file could be written, so that no render is lost to a mistyped folder."""
    place = Path(os.path.realpath(path))
    if not place.parent.is_dir():
        problem = f"there is no folder {path.parent}; create it first"
    elif place.exists() and not place.is_file():
        problem = "it is a folder" if place.is_dir() else "it is not a regular file"
    elif place.exists() and not place.stat().st_mode & 0o222:
        problem = "it is read-only"
    elif not os.access(place.parent, os.W_OK):
        problem = "its folder is read-only"
    else:
        return
    raise FarmError(f"cannot write {path}: {problem}")
