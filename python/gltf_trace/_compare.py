"""Whether two images differ by more than noise."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping
from typing import TYPE_CHECKING

from . import _flags, _native, _verdict
from ._image import Image, ImageLike, as_image
from ._paths import FilePath
from ._reports import checked_output
from ._verdict import Verdict
from ._warning import warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import CompareKeywords


def compare(
    reference: ImageLike, image: ImageLike, *, report: FilePath | None = None, **keywords: Unpack[CompareKeywords]
) -> Verdict:
    """Holds an image against a reference. Each is an `Image`, a file or an array.

    The keywords are the flags of `trace compare`. `report` names an HTML file to write.
    """
    verdict, _ = _judge(reference, image, report, keywords)
    return verdict


def assert_matches(
    reference: ImageLike, image: ImageLike, *, report: FilePath | None = None, **keywords: Unpack[CompareKeywords]
) -> Verdict:
    """As `compare`, but a difference is an `AssertionError` that says why, and where its HTML report is."""
    __tracebackhide__ = True
    verdict, comparison = _judge(reference, image, report, keywords)
    if not verdict.differs:
        return verdict
    raise AssertionError(f"{verdict}\nreport: {_temporary_report(comparison) if report is None else report}")


def _judge(
    reference: object, image: object, report: object, keywords: Mapping[str, object]
) -> tuple[Verdict, _native.Comparison]:
    criteria = dict(keywords)
    mask = criteria.pop("mask", None)
    flags = _flags.COMPARE.read(criteria)
    report_file = checked_output(report, "report", others=[reference, image, mask])
    name = f"{_name(image, 'the image')} against {_name(reference, 'the reference')}"
    right = as_image(reference, "the reference")
    tested = as_image(image, "the image")
    native_mask = None if mask is None else as_image(mask, "`mask`")._native
    comparison = _native.Comparison(name, right._native, tested._native, native_mask, _display(right, tested) + flags)
    if report_file is not None:
        _native.write_file(report_file, comparison.html())
    verdict = _verdict.from_native(comparison, right.width, right.height)
    if verdict.reference_is_denoised:
        warn([f"{_name(reference, 'the reference')} is denoised, so it is biased and no ground truth"])
    return verdict, comparison


def _name(image: object, otherwise: str) -> str:
    return os.fsdecode(image).encode(errors="replace").decode() if isinstance(image, str | os.PathLike) else otherwise


def _display(reference: Image, image: Image) -> _flags.Given:
    """A render meets a screenshot through the exposure and the tone mapper that it was rendered with."""
    return reference._display + image._display if reference.is_tone_mapped != image.is_tone_mapped else []


def _temporary_report(comparison: _native.Comparison) -> str:
    try:
        with tempfile.NamedTemporaryFile(prefix="trace-report-", suffix=".html", delete=False) as file:
            file.write(comparison.html().encode())
    except OSError as cause:
        return f"none, since it could not be written: {cause}"
    return file.name
