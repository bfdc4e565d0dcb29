"""Writes cubes/: one panorama, as a real converter lays it out. Needs numpy and py360convert."""

from pathlib import Path

import numpy as np
import py360convert

SIDE = 12
WIDTH, HEIGHT = 256, 128
FOLDER = Path(__file__).parent / "cubes"


def panorama() -> np.ndarray:
    """Each channel is 2 and one coordinate of the direction, over 4. The centre faces +X, with +Z to its right."""
    longitude, latitude = np.meshgrid(
        ((np.arange(WIDTH) + 0.5) / WIDTH - 0.5) * 2 * np.pi, (0.5 - (np.arange(HEIGHT) + 0.5) / HEIGHT) * np.pi
    )
    toward = [np.cos(longitude) * np.cos(latitude), np.sin(latitude), np.sin(longitude) * np.cos(latitude)]
    return (2 + np.stack(toward, -1)) / 4


def write(name: str, pixels: np.ndarray) -> None:
    header = f"PF\n{pixels.shape[1]} {pixels.shape[0]}\n-1\n".encode()
    (FOLDER / f"{name}.pfm").write_bytes(header + pixels[::-1].astype("<f4").tobytes())


FOLDER.mkdir(exist_ok=True)
for layout in ["dice", "horizon"]:
    write(f"py360-{layout}", py360convert.e2c(panorama(), SIDE, cube_format=layout))
