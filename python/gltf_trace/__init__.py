"""An exact, fast, offline path tracer for glTF 2.0.

    import gltf_trace as trace

    image = trace.load("scene.glb").render(time=1.5, size=(512, 512), spp=64)
    image.save("out.exr")
    trace.assert_matches(image, screenshot)

Keywords are the flags of the `trace` command, with `_` for `-`.
"""

from . import _native
from ._native import Error

__version__ = _native.VERSION

__all__ = [
    "Asset",
    "AuditResults",
    "Check",
    "Error",
    "Image",
    "Likely",
    "Sensitivity",
    "Verdict",
    "Warning",
    "assert_matches",
    "audit",
    "compare",
    "load",
    "read",
]

# The command starts through this file, and must not wait for NumPy or `typing`. So the rest is imported at first use.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._asset import Asset, load
    from ._audit import AuditResults, Check, audit
    from ._compare import assert_matches, compare
    from ._image import Image, read
    from ._verdict import Likely, Sensitivity, Verdict
    from ._warning import Warning
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import _asset, _audit, _compare, _image, _verdict, _warning

        modules = (_asset, _audit, _compare, _image, _verdict, _warning)
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
