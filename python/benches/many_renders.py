"""Times many small renders of one loaded asset against as many runs of the command.

python python/benches/many_renders.py target/release/trace scenes/materials.glb [ENVIRONMENT]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gltf_trace as trace

COUNT = 100
SIZE = 64
SAMPLES = 4


def in_one_process(scene: str, environment: str, output: Path) -> float:
    start = time.perf_counter()
    asset = trace.load(scene)
    for seed in range(COUNT):
        asset.render(size=SIZE, spp=SAMPLES, seed=seed, env=environment).save(output)
    return time.perf_counter() - start


def by_command(binary: str, scene: str, environment: str, output: Path) -> float:
    start = time.perf_counter()
    for seed in range(COUNT):
        flags = [f"--size={SIZE}", f"--spp={SAMPLES}", f"--seed={seed}", f"--env={environment}", "--quiet"]
        subprocess.run([binary, scene, *flags, "-o", output], check=True)
    return time.perf_counter() - start


def main(binary: str, scene: str, environment: str = "studio") -> None:
    with tempfile.TemporaryDirectory() as folder:
        ours = Path(folder, "module.exr")
        theirs = Path(folder, "command.exr")
        module = in_one_process(scene, environment, ours)
        command = by_command(binary, scene, environment, theirs)
        if ours.read_bytes() != theirs.read_bytes():
            sys.exit("the module and the command drew different images")
    print(f"{COUNT} renders: module {module:.2f} s, command {command:.2f} s, ratio {command / module:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
