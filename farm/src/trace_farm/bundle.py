"""A job's input files, laid out so that a worker's `trace` finds them by the same URIs."""

import itertools
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .console import FarmError
from .plan import Plan

MOST_BYTES = 2_000_000_000
"""They travel in one message, and Dask's limit for that is 2 GiB."""


@dataclass(frozen=True)
class Bundle:
    files: dict[str, bytes]
    """By their paths on a worker. These may hold `..`, as the URIs do, but never lead out of the worker's folder."""
    scene: str
    environment: str | None


def pack(plan: Plan) -> Bundle:
    if (size := sum(path.stat().st_size for path in set(plan.inputs))) > MOST_BYTES:
        raise FarmError(
            f"the scene's files take {size / 1e9:.1f} GB, and the farm sends at most {MOST_BYTES / 1e9:.0f} GB; "
            "put them on a shared disk, and use --print-jobs"
        )
    # A file outside the scene's folder, and not reached from there, has an absolute URI. No copy could stand in for it.
    home = plan.scene.parent
    routes = {path: path.relative_to(home) for path in plan.files if path.is_relative_to(home)}
    routes = {path: route for path, route in routes.items() if not route.is_absolute()}
    folder = PurePosixPath("scene", *["nested"] * max(map(_climb, routes.values())))

    files = {str(folder / route.as_posix()): path.read_bytes() for path, route in routes.items()}
    environment = None
    if plan.environment:
        environment = f"environment/{plan.environment.name}"
        files[environment] = plan.environment.read_bytes()
    return Bundle(files, str(folder / plan.scene.name), environment)


def _climb(route: Path) -> int:
    """How many folders above its start a relative path gets."""
    return max(itertools.accumulate((1 if part == ".." else -1 for part in route.parts), initial=0))
