"""Race trace against Blender Cycles and Mitsuba 3: which needs the least time for the same error?

README.md defines the measure. Exit status: 0 done, 1 a check failed, 2 the race could not be run.
"""

import argparse
import math
import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import results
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
from results import Measurement

HERE = Path(__file__).resolve().parent
DRIVERS = {"cycles": HERE / "cycles_driver.py", "mitsuba": HERE / "mitsuba_driver.py"}
TRACE = "trace"

DARK_FLOOR = 0.01  # added to the squared value, so that near-black pixels do not dominate a relative error
KEPT_SHARE = 0.999  # of the errors; the largest are rare fireflies, which two images cannot estimate
HIGHLIGHT_CAP = 4.0  # keeps fireflies and visible lamps from deciding the mean
MEAN_TOLERANCE = 0.2

HEADER = f"{'scene':10}{'renderer':10}{'seconds':>9}{'noise':>10}{'cost':>10}{'mean':>8}"


@dataclass(frozen=True)
class Case:
    """An entry of the scenes file."""

    name: str
    model: Path
    spp: int
    peers: list[str]  # those that support the model's materials
    flags: dict[str, str]  # given to every renderer


@dataclass(frozen=True)
class Renderer:
    name: str
    program: list[str]
    simd: str | None = None


def locate(case_name: str, relative: str, data: Path) -> Path:
    """A file under --data, or else one of our own beside this script."""
    relative = os.path.expandvars(relative)
    for folder in (data, HERE):
        if (folder / relative).is_file():
            return (folder / relative).absolute()
    raise SetupError(
        f"{case_name}: {(data / relative).absolute()} is missing. Point --data at the folder that holds {relative} "
        f"({HERE / 'README.md'} lists the sources), or name only the other scenes."
    )


def parse_case(name: str, entry: object, data: Path) -> Case:
    if not isinstance(entry, dict) or not isinstance(entry.get("scene"), str):
        raise SetupError(f'{name}: expected an object whose "scene" is the path of a model')
    flags = {"env": "none", "bounces": 8, "size": "512x512", **entry}  # trace's own defaults differ from the drivers'
    model = locate(name, flags.pop("scene"), data)
    spp, peers = flags.pop("spp", 64), flags.pop("peers", list(DRIVERS))
    if not isinstance(spp, int) or spp < 1:
        raise SetupError(f'{name}: "spp" must be a positive integer')
    if not isinstance(peers, list) or any(str(peer) not in DRIVERS for peer in peers):
        raise SetupError(f'{name}: "peers" must be a list drawn from {", ".join(DRIVERS)}')
    if isinstance(env := parse_environment(str(flags["env"])), Path):
        flags["env"] = locate(name, str(env), data)
    return Case(name, model, spp, peers, {flag: str(value) for flag, value in flags.items()})


def load_cases(file: Path, names: list[str], data: Path) -> list[Case]:
    """Checks every chosen case, so that a missing file is reported before minutes of rendering."""
    return [parse_case(name, entry, data) for name, entry in read_scenes(file, names).items()]


def render(renderer: Renderer, case: Case, spp: int, seed: int, folder: Path) -> tuple[Image, float]:
    """The image, and the seconds that the renderer says it spent tracing."""
    output = folder / f"{case.name}-{renderer.name}-{spp}spp-{seed}.exr"
    flags = {**case.flags, "spp": spp, "seed": seed}
    if renderer.simd:
        flags["simd"] = renderer.simd
    timing = run_renderer(renderer.program, case.model, flags, output)
    return read_exr(output), timing.tracing


def relative_noise(first: Image, second: Image) -> float:
    """The mean of variance / value^2 over pixels and channels, from two independent renders."""
    variance = np.square(first - second) / 2
    value = (first + second) / 2
    ranked = np.sort(variance / (np.square(value) + DARK_FLOOR), axis=None)
    return float(ranked[: int(ranked.size * KEPT_SHARE)].mean())


def measure(renderer: Renderer, case: Case, spp: int, folder: Path) -> Measurement:
    first, first_seconds = render(renderer, case, spp, 1, folder)
    second, second_seconds = render(renderer, case, spp, 2, folder)
    return Measurement(
        scene=case.name,
        renderer=renderer.name,
        simd=renderer.simd,
        spp=spp,
        seconds=min(first_seconds, second_seconds),  # other load on the machine only ever adds time
        noise=relative_noise(first, second),
        mean=float(np.minimum(first, HIGHLIGHT_CAP).mean()),
    )


def cost_ratio(ours: Measurement, peers: list[Measurement]) -> float:
    """How many times sooner trace reaches a given error than the best peer."""
    if not any(abs(ours.mean - peer.mean) <= MEAN_TOLERANCE * peer.mean for peer in peers):
        raise CheckError(
            f"{ours.scene}: no peer's mean is within {MEAN_TOLERANCE:.0%} of trace's, so they drew different images; "
            "look at them with --keep"
        )
    for each in (ours, *peers):
        if not 0 < each.cost < math.inf:
            raise CheckError(f"{each.scene}: {each.renderer} has a cost of {each.cost}, which gives no ratio")
    return min(peer.cost for peer in peers) / ours.cost


def entrants(case: Case, options: argparse.Namespace) -> Iterator[Renderer]:
    for peer in case.peers:
        if peer in options.peers:
            yield Renderer(peer, [sys.executable, str(DRIVERS[peer])])
    if options.trace:
        yield Renderer(TRACE, [options.trace], options.simd)


def table_row(row: Measurement, with_spp: bool) -> str:
    text = f"{row.scene:10}{row.renderer:10}{row.seconds:9.2f}{row.noise:10.2e}{row.cost:10.2e}{row.mean:8.3f}"
    return f"{text}{row.spp:7}" if with_spp else text


def race(cases: list[Case], options: argparse.Namespace, folder: Path) -> dict[str, float]:
    """Prints the table as it grows, and returns the ratio of each scene that has one."""
    measurements: list[Measurement] = []
    ratios: dict[str, float] = {}
    print(f"{HEADER}{'spp':>7}" if options.spp else HEADER, flush=True)
    for case in cases:
        largest: dict[str, Measurement] = {}  # the counts rise, so a renderer's last row is the one that stays
        for renderer in entrants(case, options):
            for spp in options.spp or [case.spp]:
                row = largest[renderer.name] = measure(renderer, case, spp, folder)
                print(table_row(row, with_spp=bool(options.spp)), flush=True)
                measurements.append(row)
                if options.json:  # after every row, so that an interrupted race keeps what it has
                    results.save(options.json, measurements)
        ours = largest.pop(TRACE, None)
        if ours and largest:
            ratios[case.name] = cost_ratio(ours, list(largest.values()))
    return ratios


def sample_counts(text: str) -> list[int]:
    if not all(part.isdecimal() and int(part) > 0 for part in text.split(",")):
        raise argparse.ArgumentTypeError("expected positive integers, such as 4,16,64")
    return sorted({int(part) for part in text.split(",")})


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="scenes to run (default: all)")
    add("--trace", type=executable, metavar="BINARY", help="without it, only the peers run")
    add(
        "--data",
        type=Path,
        default=HERE / "data",
        metavar="DIR",
        help="the folder of the public models and maps (default: data/ beside this script)",
    )
    add("--scenes", type=Path, default=HERE / "scenes.json", metavar="FILE", help="use in place of scenes.json")
    add(
        "--peers",
        type=partial(peer_list, DRIVERS),
        default=list(DRIVERS),
        metavar="LIST",
        help="cycles,mitsuba (default), one, or none",
    )
    add("--need", type=float, default=0.0, metavar="RATIO", help="fail below RATIO overall, or below half on a scene")
    add("--keep", type=Path, metavar="DIR", help="leave the images in DIR")
    add("--simd", metavar="LEVEL", help="trace's instruction set; the peers are not affected")
    add("--spp", type=sample_counts, metavar="N[,N...]", help="measure at each count; the ratio uses the largest")
    add("--json", type=Path, metavar="FILE", help="write every measurement, for plot.py")
    options = parser.parse_intermixed_args()
    if not options.trace and (options.simd or options.need or not options.peers):
        parser.error("--simd, --need and --peers none all need --trace")
    return options


def main() -> int:
    options = parse_options()
    try:
        cases = load_cases(options.scenes, options.names, options.data)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(options.keep or scratch).absolute()
            folder.mkdir(parents=True, exist_ok=True)
            check_ratios(race(cases, options, folder), options.need, need_on_each=options.need / 2)
    except (CheckError, SetupError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, CheckError) else 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
