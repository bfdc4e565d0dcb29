"""Plot error against time from the files of `race.py --json`, with one panel for each scene."""

import argparse
import math
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

import results
from results import Measurement

Curves = dict[str, dict[int, Measurement]]  # by label, then by sample count

MAX_COLUMNS = 3
PANEL_WIDTH, PANEL_HEIGHT = 2.8, 2.3  # inches
COLOURS = [
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
]  # Okabe and Ito's, safe for colour blindness
MARKERS = "os^Dv"
STYLE = {
    "font.size": 9,
    "svg.fonttype": "none",  # text stays text, far smaller than outlines
    "svg.hashsalt": "race",  # the same results give the same bytes
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def group(measurements: list[Measurement]) -> dict[str, Curves]:
    """The curves of each scene. Of a point measured twice, the later one stays."""
    scenes: dict[str, Curves] = {}
    for each in measurements:
        label = f"{each.renderer} ({each.simd})" if each.simd else each.renderer
        if each.seconds > 0 and each.noise > 0:  # zero has no place on a log axis
            scenes.setdefault(each.scene, {}).setdefault(label, {})[each.spp] = each
    return scenes


def draw_panel(axes: Axes, curves: Curves, labels: list[str]) -> None:
    for label, by_spp in curves.items():
        points = [by_spp[spp] for spp in sorted(by_spp)]
        rank = labels.index(label)
        axes.loglog(
            [point.seconds for point in points],
            [math.sqrt(point.noise) for point in points],
            label=label,
            color=COLOURS[rank % len(COLOURS)],
            marker=MARKERS[rank % len(MARKERS)],
            markersize=4,
        )
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        axis.set_major_locator(LogLocator(subs=(1,) if high / low > 100 else (1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    axes.tick_params(which="minor", bottom=False, left=False)
    axes.grid(color="#e6e6e6", linewidth=0.6)


def draw(scenes: dict[str, Curves]) -> Figure:
    labels = sorted({label for curves in scenes.values() for label in curves})
    labels.sort(key=lambda label: not label.startswith("trace"))
    columns = min(len(scenes), MAX_COLUMNS)
    rows = math.ceil(len(scenes) / columns)
    figure = Figure(figsize=(PANEL_WIDTH * columns, PANEL_HEIGHT * rows + 0.3), layout="constrained")
    for index, (name, curves) in enumerate(scenes.items()):
        axes = figure.add_subplot(rows, columns, index + 1, title=name, xlabel="seconds")
        if index % columns == 0:
            axes.set_ylabel("relative RMS error")
        draw_panel(axes, curves, labels)
    lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    handles = [lines[label] for label in labels]
    figure.legend(handles=handles, loc="outside upper center", ncols=2 * columns, frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path, metavar="RESULTS.json")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="FILE.svg")
    options = parser.parse_args()
    measurements: list[Measurement] = []
    for path in options.results:
        try:
            measurements += results.load(path)
        except (OSError, TypeError, ValueError) as error:
            parser.error(f"cannot read {path} as the output of race.py --json: {error}")
    scenes = group(measurements)
    if not scenes:
        parser.error("the files hold no measurement to plot")
    try:
        with matplotlib.rc_context(STYLE):
            draw(scenes).savefig(options.output, format="svg", facecolor="white", metadata={"Date": None})
    except OSError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
