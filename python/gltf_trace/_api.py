"""All that the package imports at first use."""

from ._asset import Asset, load
from ._audit import AuditResults, Check, audit
from ._compare import assert_matches, compare
from ._image import Image, read
from ._verdict import Likely, Sensitivity, Verdict
from ._warning import Warning

__all__ = [
    "Asset",
    "AuditResults",
    "Check",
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
