"""The look that all charts share, and their conversion to SVG that can stand inside a page."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator

from rmareport.results.evidence import Band
from rmareport.stats.numerics import Array
from rmareport.wording.figures import number

# From Okabe and Ito's palette, which colour-blind readers can tell apart. Lines differ in their dashes too.
BLUE, ORANGE, GREEN, INK, GREY = "#0072b2", "#d55e00", "#009e73", "#1c2733", "#66727f"
SERIES = ((BLUE, "-"), (ORANGE, "--"), (GREEN, "-."), (INK, ":"))

_STYLE: Any = {
    "svg.fonttype": "none",  # text stays text, in the reader's fonts, whatever its alphabet
    "svg.hashsalt": "rmareport",
    "text.parse_math": False,
    "font.size": 8,
    "font.family": "DejaVu Sans",
    "axes.edgecolor": "#9aa5b1",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.labelcolor": INK,
    "lines.linewidth": 1.5,
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_axes(width: float = 3.6, height: float = 1.95, left: float = 0.62, figure: FigureBase | None = None) -> Axes:
    """Sizes are in inches. Margins are fixed and axes are drawn by `frame`, which is several times faster."""
    figure = figure or Figure((width, height))
    axes = figure.add_axes((left / width, 0.42 / height, 1 - (left + 0.2) / width, 1 - 0.52 / height))
    axes.xaxis.set_visible(False)
    axes.yaxis.set_visible(False)
    return axes


Ticks = Sequence[tuple[float, str]]


def frame(
    axes: Axes, x: tuple[float, float], y: tuple[float, float], x_ticks: Ticks, y_ticks: Ticks, *labels: str
) -> None:
    """Set the limits, and draw the grid, the tick labels, and the labels of the x and y axes."""
    axes.set_xlim(*x)
    axes.set_ylim(*y)
    x_ticks, y_ticks = (
        [t for t in ticks if min(ends) <= t[0] <= max(ends)] for ticks, ends in ((x_ticks, x), (y_ticks, y))
    )
    lines = [(at, y[0], at, y[1]) for at, _ in x_ticks] + [(x[0], at, x[1], at) for at, _ in y_ticks]
    xs, ys = ([part for line in lines for part in (line[i], line[i + 2], np.nan)] for i in (0, 1))
    axes.plot(xs, ys, color="#e3e8ed", linewidth=0.5, zorder=0)
    write = axes.figure.text
    box = axes.get_position()
    for at, text in x_ticks:
        across = box.x0 + box.width * (at - x[0]) / (x[1] - x[0])
        write(across, box.y0 * 0.66, text, ha="center", color=GREY, size=7.5)
    for at, text in y_ticks:
        write(
            box.x0 - 0.012,
            box.y0 + box.height * (at - y[0]) / (y[1] - y[0]) - 0.014,
            text,
            ha="right",
            color=GREY,
            size=7.5,
        )
    if labels[0]:
        write(box.x0 + box.width / 2, box.y0 * 0.2, labels[0], ha="center", color=INK)
    if labels[1:] and labels[1]:
        write(0.032, box.y0 + box.height / 2, labels[1], ha="center", rotation=90, rotation_mode="anchor", color=INK)


def compact(value: float) -> str:
    """A tick label of at most about six characters."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if size <= abs(value) < 1e12:
            return number(value / (1e3 if suffix == "k" else size)) + suffix
    return f"{value:.1e}".replace(".0e", "e").replace("e-0", "e-") if 0 < abs(value) < 0.001 else number(value, 4)


def even_ticks(low: float, high: float, label: Callable[[float], str] = compact, most: int = 5) -> Ticks:
    return [(at, label(at)) for at in MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)]


def log_ticks(low: float, high: float) -> Ticks:
    """For an axis that shows log10 of its values."""
    if high - low < 0.7:
        return [(math.log10(at), label) for at, label in even_ticks(10**low, 10**high, most=4) if at > 0]
    digits = (1, 2, 5) if high - low < 2 else (1, 3) if high - low < 3 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, max(1, math.ceil((high - low) / 6)))
    return [(power + math.log10(digit), compact(digit * 10.0**power)) for power in powers for digit in digits]


def floats(values: Sequence[float | None]) -> Array:
    return np.array(values, dtype=float)


def draw_band(axes: Axes, x: Array, band: Band, limits: tuple[float, float], factor: float = 1.0) -> None:
    """The line, and between its bounds a tint. A bound that does not exist runs to the edge of the chart."""
    if band.lower and not np.isnan(floats(band.lower)).all():
        lower = np.clip(np.nan_to_num(floats(band.lower) * factor, nan=limits[0]), *limits)
        upper = np.clip(np.nan_to_num(floats(band.upper) * factor, nan=limits[1]), *limits)
        axes.fill_between(x, lower, upper, color="#cfe3f1", linewidth=0, zorder=0.5)
    axes.plot(x, floats(band.y) * factor, color=BLUE)


def to_svg(axes: Axes) -> str:
    """The bare <svg> element, without fixed size, metadata, styles that leak into the page, or ids that repeat."""
    text = io.StringIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(text, format="svg", transparent=True, metadata={"Date": None})
    svg = text.getvalue()
    svg = re.sub(
        r"<metadata>.*?</metadata>|<style.*?</style>|<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.DOTALL
    )
    svg = re.sub(r'<g id="[^"]*"', "<g", svg).replace("font-family: 'DejaVu Sans'; ", "")
    svg = re.sub(r'^<svg[^>]*(viewBox="[^"]*")[^>]*>', r'<svg \1 stroke-linejoin="round" aria-hidden="true">', svg)
    # Only inside tags: the text between them may be the user's.
    return re.sub(r"<[^>]+>", lambda tag: _plain(tag[0]), svg)


def _plain(tag: str) -> str:
    """With short numbers, and an attribute for each style: WeasyPrint parses a style as CSS, slowly, and warns of
    it."""
    tag = re.sub(r"(\.\d\d)\d+", r"\1", " ".join(tag.split()))
    return re.sub(r'style="([^"]*)"', lambda style: re.sub(r"([\w-]+): ([^;]+);?", r'\1="\2"', style[1]), tag)


def with_own_ids(svg: str, prefix: str) -> str:
    """Charts that share a page must not share the ids of their markers and clip paths."""
    return re.sub(r"<[^>]+>", lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", tag[0]), svg)
