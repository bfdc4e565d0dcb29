"""Writes the images in this folder. It needs numpy, Pillow, OpenEXR and ImageMagick."""

import os
import subprocess

import numpy as np
import OpenEXR
from PIL import Image, ImageCms, PngImagePlugin

os.chdir(os.path.dirname(os.path.abspath(__file__)))
y, x = np.mgrid[0:16, 0:16]
colours = np.stack([16 * x + 8, 16 * y + 4, 255 - 8 * x - 7 * y], -1).astype("u1")
greys = (16 * x + y).astype("u1")
picture = Image.fromarray(colours)


def convert(pixels, layout, flags, name):
    source = ["-size", "16x16", "-depth", str(8 * pixels.itemsize), "-endian", "LSB", f"{layout}:-"]
    subprocess.run(["convert", *source, "-strip", *flags.split(), name], input=pixels.tobytes(), check=True)


palette = Image.fromarray((16 * y + x).astype("u1"))
palette.putpalette(colours.tobytes())
palette.save("palette.png")
palette.save("palette-clear.png", transparency=bytes(256))
Image.fromarray(greys).save("grey.png")
Image.fromarray(np.stack([greys, 0 * greys], -1)).save("grey-clear.png")
Image.fromarray(greys.astype("u2") * 256 + 1).save("grey-16.png")
convert(greys // 64 * 85, "gray", "-define png:color-type=0 -define png:bit-depth=2", "grey-2.png")
convert(colours, "rgb", "-interlace PNG -define png:color-type=2", "interlaced.png")
convert(colours.astype("u2") * 256 + 1, "rgb", "-interlace PNG -define png:bit-depth=16", "interlaced-16.png")

# Each of these says that the picture is to be shown otherwise: turned, linear, and with red and blue swapped.
turned, linear = Image.Exif(), PngImagePlugin.PngInfo()
turned[0x0112] = 6
linear.add(b"gAMA", (100_000).to_bytes(4, "big"))
swapped = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
swapped = swapped.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
picture.save("tagged.png", exif=turned, pnginfo=linear, icc_profile=swapped)
picture.save("tagged.jpg", quality=100, subsampling=0, exif=turned, icc_profile=swapped, optimize=True)

picture.save("progressive.jpg", quality=100, subsampling=0, progressive=True)
picture.save("subsampled.jpg", quality=100, subsampling=2, restart_marker_blocks=1, optimize=True)
Image.fromarray(greys).save("grey.jpg", quality=100, optimize=True)
# A quarter of black ink, where Pillow's own conversion would use none.
inks = np.dstack([255 - colours, np.full_like(greys, 64)])
Image.frombytes("CMYK", (16, 16), inks.tobytes()).save("cmyk.jpg", quality=100, optimize=True)
convert(colours, "rgb", "-colorspace CMYK -quality 100", "ycck.jpg")
picture.save("lossy.webp", quality=100)

sky = np.stack([1 + x / 16, 2 + y / 8, np.full((16, 16), 4)], -1)[:8].astype("f4")
tiles = OpenEXR.TileDescription()
tiles.xSize = tiles.ySize = 6
for method in ["NO", "RLE", "ZIPS", "ZIP", "PIZ", "PXR24", "B44", "DWAA"]:
    header = {"compression": getattr(OpenEXR, f"{method}_COMPRESSION")}
    OpenEXR.File(header, {"RGB": sky.astype("f2")}).write(f"half-{method.lower()}.exr")
OpenEXR.File({"type": OpenEXR.tiledimage, "tiles": tiles}, {"RGB": sky}).write("tiled.exr")
window = (np.array([-5, 3], "i4"), np.array([10, 10], "i4"))
OpenEXR.File({"dataWindow": window, "lineOrder": OpenEXR.DECREASING_Y}, {"RGB": sky}).write("window.exr")
named = {f"beauty.{name}": sky[..., c].copy() for c, name in enumerate(["red", "green", "blue"])}
OpenEXR.File([OpenEXR.Part({}, {"Z": sky[..., 0].copy()}, "depth"), OpenEXR.Part({}, named, "beauty")]).write(
    "parts.exr"
)
