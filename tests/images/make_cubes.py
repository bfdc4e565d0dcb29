"""Writes cubes/: one panorama, as real converters lay it out. Needs numpy, py360convert and ffmpeg."""

import subprocess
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


def through_ffmpeg(columns: int, rows: int) -> np.ndarray:
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb48le"]
    v360 = f"v360=e:c{columns}x{rows}:w={columns * SIDE}:h={rows * SIDE}"
    command = ["ffmpeg", *raw, "-s", f"{WIDTH}x{HEIGHT}", "-i", "-", "-vf", v360, *raw, "-"]
    codes = np.round(panorama() * 65535).astype("<u2").tobytes()
    output = subprocess.run(command, input=codes, capture_output=True, check=True).stdout
    return np.frombuffer(output, "<u2").reshape(rows * SIDE, columns * SIDE, 3) / 65535


FOLDER.mkdir(exist_ok=True)
for layout in ["dice", "horizon"]:
    write(f"py360-{layout}", py360convert.e2c(panorama(), SIDE, cube_format=layout))
for columns, rows in [(6, 1), (1, 6), (3, 2)]:
    write(f"ffmpeg-c{columns}x{rows}", through_ffmpeg(columns, rows))
