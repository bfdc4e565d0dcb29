"""Times two one-thread workers against one two-thread run of `trace`, each as a whole command.

The farm's time includes starting and stopping its own cluster, unless --scheduler names one that is running.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SCENE = Path(__file__).parents[2] / "scenes" / "materials.glb"
PROBE_SPP = 16


def timed(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run([*map(str, command), "--quiet"], check=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scene", type=Path, default=SCENE)
    parser.add_argument("--seconds", type=float, default=75, help="about how long a plain run should take")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--scheduler", help="one with two workers of one thread")
    options = parser.parse_args()
    cluster = ["--scheduler", options.scheduler] if options.scheduler else ["--workers", 2]

    with tempfile.TemporaryDirectory() as folder:
        plain, farmed = Path(folder, "plain.exr"), Path(folder, "farmed.exr")
        view = [options.scene, "--size", "960x540"]
        one, many = (timed("trace", *view, "--spp", spp, "--threads", 2, "-o", plain) for spp in (1, 1 + PROBE_SPP))
        spp = max(1, round(options.seconds * PROBE_SPP / (many - one)))
        job = [*view, "--spp", spp]
        print(f"{options.scene.name} at 960x540 and {spp} samples a pixel")

        commands = {
            "trace": ["trace", *job, "--threads", 2, "-o", plain],
            "farm": [sys.executable, "-m", "trace_farm", *job, "--threads", 1, "-o", farmed, *cluster],
        }
        speeds = []
        for number in range(options.rounds):
            # They take turns to go first, so that a machine which drifts favours neither.
            seconds = {name: timed(*commands[name]) for name in sorted(commands, reverse=number % 2 == 0)}
            if plain.read_bytes() != farmed.read_bytes():
                sys.exit("the pictures differ")
            speeds.append(seconds["trace"] / seconds["farm"])
            print(f"trace {seconds['trace']:.1f} s, farm {seconds['farm']:.1f} s: {speeds[-1]:.1%}", flush=True)
        print(f"the farm has {statistics.median(speeds):.1%} of the speed of trace, as the median")


if __name__ == "__main__":
    main()
