"""For mypy alone. Each line that it must refuse says so, and `--strict` reports an `ignore` that was not needed."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from typing_extensions import assert_type

import gltf_trace as trace

asset = trace.load(Path("scene.glb"), strict=True, memory_limit="1G")
image = asset.render(time=np.float32(1.5), size=(64, 48), aov=["normal"], env=trace.read("sky.hdr"), progress=print)
assert_type(image.rgba, NDArray[np.float32])
assert_type(trace.compare(image, image.to_rgba8(), tolerance="5%", mask=image.rgba).differs, bool)
assert_type(trace.audit(lambda _: image.rgba, only="camera").failures, list[trace.Check])

asset.render(samples=4)  # type: ignore[call-arg]
asset.render(spp=1.5)  # type: ignore[arg-type]
trace.render(asset)  # type: ignore[attr-defined]
