"""Race trace against LuxCore, guided Cycles and Mitsuba's light tracer, in scenes whose light is hard to find.

README.md defines the measure. Exit status: 0 done, 1 a check failed, 2 the race could not be run.
"""

import argparse
import math
import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from driver_flags import parse_environment
from harness import (
    CheckError,
    Image,
    SetupError,
    check_ratios,
    executable,
    peer_list,
    read_exr,
    read_scenes,
    run_renderer,
)

HERE = Path(__file__).resolve().parent
PEERS = {
    "luxcore": [sys.executable, str(HERE / "luxcore_driver.py")],
    "cycles": [sys.executable, str(HERE / "cycles_driver.py"), "--integrator=guided"],
    "mitsuba": [sys.executable, str(HERE / "mitsuba_driver.py"), "--integrator=ptracer"],
}
TRACE = "trace"

DARK_FLOOR = 0.01  # added to the squared value, so that near-black pixels do not dominate a relative error
SMALLEST_ERROR = 5e-4  # the references can tell no smaller one

HEADER = f"{'scene':10}{'renderer':10}{'seconds':>9}{'error':>10}{'cost':>10}{'level':>8}"


@dataclass(frozen=True)
class Reference:
    """Two independent estimates of the right image. The colours are those of the counted pixels alone."""

    counted: Image  # above 0 where a pixel sees a matte surface
    first: Image
    second: Image
    smooth: Image  # what an error is relative to

    @classmethod
    def load(cls, path: Path) -> "Reference":
        counted = read_exr(path, ["mask.Y"])[..., 0]

        def layer(name: str) -> Image:
            return read_exr(path, [f"{name}.{channel}" for channel in "RGB"])[counted > 0]

        return cls(counted, first=layer("a"), second=layer("b"), smooth=layer("smooth"))

    def error(self, image: Image) -> float:
        """The relative squared error. The estimates' own noise is independent, so it averages out of the product."""
        pixels = image[self.counted > 0]
        squared = (pixels - self.first) * (pixels - self.second)
        return max(float(np.mean(squared / (np.square(self.smooth) + DARK_FLOOR))), SMALLEST_ERROR)

    def level(self, image: Image) -> float:
        """The image's mean over the reference's."""
        return float(2 * image[self.counted > 0].mean() / (self.first + self.second).mean())


@dataclass(frozen=True)
class Case:
    name: str
    model: Path
    reference: Reference
    flags: dict[str, object]  # given to every renderer


def existing(path: Path) -> Path:
    if not path.is_file():
        raise SetupError(f"{path} is missing; {HERE / 'README.md'} says what --folder must hold")
    return path.absolute()


def parse_case(name: str, entry: object, folder: Path) -> Case:
    if not isinstance(entry, dict):
        raise SetupError(f"{name}: expected an object of flags")
    flags = {"env": "none", "bounces": 8, "size": "512x512", **entry}  # trace's own defaults differ from the drivers'
    if isinstance(env := parse_environment(str(flags["env"])), Path):
        flags["env"] = existing(folder / env)
    reference = Reference.load(existing(folder / f"{name}.exr"))
    height, width = reference.counted.shape
    if flags["size"] != f"{width}x{height}":
        raise SetupError(f'{name}: "size" must be {width}x{height}, the size of its reference')
    return Case(name, existing(folder / f"{name}.glb"), reference, flags)


def load_cases(folder: Path, names: list[str]) -> list[Case]:
    """Checks every chosen case, so that a missing file is reported before minutes of rendering."""
    entries = read_scenes(existing(folder / "scenes.json"), names)
    return [parse_case(name, entry, folder) for name, entry in entries.items()]


def measure(renderer: str, program: list[str], case: Case, time_limit: float, folder: Path) -> float:
    """Prints a row of the table, and returns its cost."""
    output = folder / f"{case.name}-{renderer}.exr"
    timing = run_renderer(program, case.model, {**case.flags, "seed": 1, "time-limit": time_limit}, output)
    seconds = timing.process if renderer == TRACE else timing.tracing  # so that trace can prepare nothing for free
    image = read_exr(output)
    if not np.isfinite(image[case.reference.counted > 0]).all():
        raise CheckError(f"{case.name}: {renderer} drew pixels that are not finite; look at them with --keep")
    error = case.reference.error(image)
    level = case.reference.level(image)
    cost = seconds * error
    print(f"{case.name:10}{renderer:10}{seconds:9.2f}{error:10.2e}{cost:10.2e}{level:8.3f}", flush=True)
    return cost


def race(cases: list[Case], options: argparse.Namespace, folder: Path) -> dict[str, float]:
    """Prints the table as it grows, and returns the ratio of each scene that has one."""
    ratios: dict[str, float] = {}
    print(HEADER, flush=True)
    for case in cases:
        peer_costs = [measure(peer, PEERS[peer], case, options.seconds, folder) for peer in options.peers]
        if options.trace:
            our_cost = measure(TRACE, [options.trace], case, options.seconds, folder)
            if peer_costs:
                ratios[case.name] = min(peer_costs) / our_cost
    return ratios


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="scenes to run (default: all)")
    add("--trace", type=executable, metavar="BINARY", help="without it, only the peers run")
    add("--folder", type=Path, default=HERE / "hard", metavar="DIR", help="use in place of hard/")
    add(
        "--peers",
        type=partial(peer_list, PEERS),
        default=list(PEERS),
        metavar="LIST",
        help=f"{','.join(PEERS)} (default), some, or none",
    )
    add("--seconds", type=float, default=10.0, metavar="S", help="each renderer's time on each scene (default: 10)")
    add("--need", type=float, default=0.0, metavar="RATIO", help="fail below RATIO overall, or a third on a scene")
    add("--keep", type=Path, metavar="DIR", help="leave the images in DIR")
    options = parser.parse_intermixed_args()
    if not 0 < options.seconds < math.inf:
        parser.error("--seconds must be a positive number")
    if not options.trace and (options.need or not options.peers):
        parser.error("--need and --peers none both need --trace")
    return options


def main() -> int:
    options = parse_options()
    try:
        cases = load_cases(options.folder, options.names)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(options.keep or scratch).absolute()
            folder.mkdir(parents=True, exist_ok=True)
            check_ratios(race(cases, options, folder), options.need, need_on_each=options.need / 3)
    except (CheckError, SetupError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, CheckError) else 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
