"""Writes the images in `headers/`, whose headers say what their pixels mean.

It needs numpy, Pillow, OpenEXR, imagecodecs (for Little CMS and libultrahdr), ImageMagick and `exrenvmap`.
"""

import io
import os
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import OpenEXR
from numpy.typing import NDArray
from PIL import Image, ImageOps, PngImagePlugin

FOLDER = Path(__file__).resolve().parent / "headers"
FOLDER.mkdir(exist_ok=True)
os.chdir(FOLDER)

ORANGE = np.array([0.8, 0.2, 0.05])
# From Rec. 709, as ITU-R BT.2087 and the ACES configuration of OpenColorIO publish them.
TO_REC2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
TO_AP1 = np.array([[0.6131, 0.3395, 0.0474], [0.0702, 0.9164, 0.0135], [0.0206, 0.1096, 0.8698]])
TO_AP0 = np.array([[0.4396, 0.3830, 0.1774], [0.0898, 0.8134, 0.0968], [0.0175, 0.1115, 0.8709]])
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
TO_ADOBE = np.array([[0.7152, 0.2848, 0], [0, 1, 0], [0, 0.0412, 0.9588]])
REC2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290)


def flat(colour: Any, kind: str = "f4") -> NDArray[Any]:
    return np.full((8, 16, 3), colour).astype(kind)


def exr(name: str, header: dict[str, Any], pixels: NDArray[Any]) -> None:
    OpenEXR.File(header, {"RGB": pixels}).write(f"{name}.exr")


def box(left: int, top: int, right: int, bottom: int) -> tuple[NDArray[Any], NDArray[Any]]:
    return np.array([left, top], "i4"), np.array([right, bottom], "i4")


def srgb(linear: NDArray[Any]) -> NDArray[Any]:
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def codes(signal: NDArray[Any]) -> Image.Image:
    return Image.fromarray(flat(np.round(255 * signal), "u1"))


def png(name: str, signal: NDArray[Any], **chunks: bytes) -> None:
    info = PngImagePlugin.PngInfo()
    for kind, data in chunks.items():
        info.add(kind.encode(), data)
    codes(signal).save(f"{name}.png", pnginfo=info)


def jpeg(picture: Image.Image, **options: Any) -> bytes:
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=100, subsampling=0, optimize=True, **options)
    return file.getvalue()


def xmp(prefix: str, namespace: str, attributes: str, elements: str = "") -> bytes:
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description xmlns:{prefix}="{namespace}" {attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>'
    ).encode()


def write_orange_exrs() -> None:
    exr("rec2020", {"chromaticities": REC2020}, flat(TO_REC2020 @ ORANGE))
    exr("xyz", {"chromaticities": (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)}, flat(TO_XYZ @ ORANGE))
    exr("aces", {"acesImageContainerFlag": 1}, flat(TO_AP0 @ ORANGE))
    exr("interop", {"colorInteropID": "lin_ap1_scene"}, flat(TO_AP1 @ ORANGE))
    exr("interop-srgb", {"colorInteropID": "srgb_rec709_display"}, flat(srgb(ORANGE)))
    exr("interop-log", {"colorInteropID": "ocio:acescct_ap1_scene"}, flat(ORANGE))
    exr("nits", {"whiteLuminance": 100.0}, flat(ORANGE / 100))
    exr("look", {"lookModTransform": "warm", "wrapmodes": "black", "pixelAspectRatio": 2.0}, flat(ORANGE))
    white = TO_XYZ @ ORANGE
    exr("neutral", {"adoptedNeutral": (white[:2] / white.sum()).astype("f4")}, flat(ORANGE))
    exr("green", {"chromaticities": REC2020}, flat([0, 1, 0]))
    sun = flat(TO_REC2020 @ ORANGE, "f2")
    sun[3:5, 7:9] = np.inf
    exr("sun", {"chromaticities": REC2020}, sun)


def write_structured_exrs() -> None:
    y, x = np.mgrid[-2:10, -3:19]
    ramp = np.stack([1 + x / 16, 2 + y / 8, 4 + 0 * x], -1).astype("f4")
    exr("overscan", {"dataWindow": box(-3, -2, 18, 9), "displayWindow": box(0, 0, 15, 7)}, ramp)
    exr("region", {"dataWindow": box(4, 2, 9, 5), "displayWindow": box(0, 0, 15, 7)}, ramp[4:8, 7:13].copy())

    def layer(name: str, colour: Any) -> dict[str, NDArray[Any]]:
        return {name + letter: np.full((8, 16), value, "f4") for letter, value in zip("RGBA", [*colour, 1])}

    layers = layer("ViewLayer.Albedo.", [0.25, 0.5, 0.75]) | layer("ViewLayer.Combined.", ORANGE)
    OpenEXR.File({}, layers).write("layers.exr")
    OpenEXR.File({"multiView": ["left", "right"]}, layer("", ORANGE) | layer("right.", [1, 1, 1])).write("views.exr")
    albedo = OpenEXR.Part({}, layer("", [0.25, 0.5, 0.75]), "albedo")
    OpenEXR.File([albedo, OpenEXR.Part({}, layer("", ORANGE), "beauty")]).write("parts.exr")

    def deep() -> OpenEXR.Part:
        samples = np.empty((8, 16), object)
        for index in np.ndindex(8, 16):
            samples[index] = np.ones(2, "f4")
        header = {"type": OpenEXR.deepscanline, "compression": OpenEXR.ZIPS_COMPRESSION}
        return OpenEXR.Part(header, {name: samples for name in "RGBAZ"}, "fog")

    OpenEXR.File([deep()]).write("deep.exr")
    OpenEXR.File([deep(), OpenEXR.Part({}, layer("", ORANGE), "beauty")]).write("deep-and-flat.exr")


def write_converted_exrs(scratch: str) -> None:
    y, x = np.mgrid[0:40, 0:16]
    exr(f"{scratch}/ramp", {}, np.stack([0.4 + x / 64, 0.3 + y / 128, 0.2 + 0 * x], -1).astype("f4"))
    for method in ["none", "zip", "piz"]:
        flags = ["-define", "exr:color-type=YC", "-compress", method]
        subprocess.run(["convert", f"{scratch}/ramp.exr", *flags, f"chroma-{method}.exr"], check=True)

    # Each channel is 2 and one coordinate of the direction, by OpenEXR's own convention for panoramas.
    latitude, longitude = np.meshgrid(
        np.linspace(0.5, -0.5, 64) * np.pi, np.linspace(1, -1, 128) * np.pi, indexing="ij"
    )
    toward = [np.sin(longitude) * np.cos(latitude), np.sin(latitude), np.cos(longitude) * np.cos(latitude)]
    exr(f"{scratch}/axes", {}, 2 + np.stack(toward, -1).astype("f4"))
    subprocess.run(["exrenvmap", "-li", "-c", "-m", "-w", "12", f"{scratch}/axes.exr", "cube.exr"], check=True)
    subprocess.run(["exrenvmap", "-li", "-l", "-w", "48", f"{scratch}/axes.exr", "latlong.exr"], check=True)


def write_orange_bitmaps() -> None:
    linear = struct.pack(">I", 100_000)
    wide = TO_REC2020 @ ORANGE
    chromaticities = struct.pack(">8I", *(round(1e5 * value) for value in REC2020[6:] + REC2020[:6]))
    png("gamma", ORANGE ** (1 / 1.8), gAMA=struct.pack(">I", 55_556))
    png("chromaticities", wide, gAMA=linear, cHRM=chromaticities)
    png("srgb-first", srgb(ORANGE), sRGB=b"\0", gAMA=linear, cHRM=chromaticities)
    png("usual-gamma", srgb(ORANGE), gAMA=struct.pack(">I", 45_455))
    png("narrow", (16 + 219 * srgb(wide)) / 255, cICP=bytes([9, 13, 0, 0]), gAMA=linear)
    png("log", srgb(ORANGE), cICP=bytes([1, 9, 0, 1]))
    # ITU-R BT.2408 puts white at 58% of PQ and 75% of HLG.
    png("pq", np.full(3, 0.58), cICP=bytes([9, 16, 0, 1]))
    png("hlg", np.full(3, 0.75), cICP=bytes([9, 18, 0, 1]))

    adobe = codes((TO_ADOBE @ ORANGE) ** (256 / 563))
    profile = imagecodecs.cms_profile("adobergb")
    info = PngImagePlugin.PngInfo()
    info.add(b"gAMA", linear)
    adobe.save("profile.png", icc_profile=profile, pnginfo=info)
    adobe.save("profile.webp", icc_profile=profile, lossless=True)
    Path("profile.jpg").write_bytes(jpeg(adobe, icc_profile=profile))
    codes(srgb(ORANGE)).save("srgb-profile.png", icc_profile=imagecodecs.cms_profile("srgb"))
    codes(srgb(ORANGE)).save("damaged-profile.png", icc_profile=profile[:200])
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: "R03"}}
    Path("adobe.jpg").write_bytes(jpeg(adobe, exif=exif))


def write_placed_bitmaps() -> None:
    stored = Image.fromarray((np.arange(18).reshape(2, 3, 3) * 14).astype("u1"))
    for orientation in range(2, 9):
        exif = Image.Exif()
        exif[0x0112] = orientation
        name = f"turned-{orientation}.{'webp' if orientation == 6 else 'png'}"
        stored.save(name, exif=exif, lossless=True)
        Image.fromarray(np.array(ImageOps.exif_transpose(Image.open(name)))).save(f"upright-{orientation}.png")

    # Shrunk by half since it was tagged: the upper right quarter of the sphere.
    crop = {"CroppedAreaImageWidth": 32, "CroppedAreaImageHeight": 16, "FullPanoWidth": 64, "FullPanoHeight": 32}
    attributes = " ".join(f'GPano:{name}Pixels="{value}"' for name, value in crop.items())
    left = "<GPano:CroppedAreaLeftPixels>32</GPano:CroppedAreaLeftPixels>"
    packet = xmp("GPano", "http://ns.google.com/photos/1.0/panorama/", attributes, left)
    Path("sphere.jpg").write_bytes(jpeg(codes(np.ones(3)), xmp=packet))


def write_gain_maps() -> None:
    x = np.tile(np.arange(32), (16, 1))
    bright = np.stack([0.5 + x / 8, 0.4 + x / 16, 0.3 + x / 32, 1 + 0 * x], -1).astype("f2")
    file = imagecodecs.ultrahdr_encode(bright, level=100, gamut=0)
    assert b"urn:iso:std:iso:ts:21496:-1" in file
    Path("iso.jpg").write_bytes(file)

    namespace = "http://ns.adobe.com/hdr-gain-map/1.0/"
    base = jpeg(codes(np.ones(3)), xmp=xmp("hdrgm", namespace, 'hdrgm:Version="1.0"'))
    most = "<g:GainMapMax><rdf:Seq><rdf:li>3</rdf:li><rdf:li>2</rdf:li><rdf:li>1</rdf:li></rdf:Seq></g:GainMapMax>"
    packet = xmp("g", namespace, "g:Version='1.0' g:GainMapMin='-1' g:Gamma='2'", most)
    Path("xmp.jpg").write_bytes(base + jpeg(Image.new("L", (4, 2), 102), xmp=packet))
    Path("stripped.jpg").write_bytes(base)


write_orange_exrs()
write_structured_exrs()
with tempfile.TemporaryDirectory() as folder:
    write_converted_exrs(folder)
write_orange_bitmaps()
write_placed_bitmaps()
write_gain_maps()
