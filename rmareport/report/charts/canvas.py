"""The look that all charts share: their colours, axes, ticks and bands."""

import math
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

# The first three are from Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
INK = "#1c2733"
GREY = "#66727f"
TINT = "#cfe3f1"
# The colour and dashes of each of several lines on one chart. They differ in both, so that they survive a grey print.
SERIES = ((BLUE, "-"), (ORANGE, "--"), (GREEN, "-."), (INK, ":"))

_STYLE: Any = {
    "svg.fonttype": "none",  # Text stays text, in the reader's fonts, whatever its alphabet.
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
# The margins around the plot, in inches. The left one depends on the labels that it must hold.
_RIGHT_MARGIN = 0.2
_BOTTOM_MARGIN = 0.42
_BOTTOM_MARGIN_FOR_TICKS = 0.22
_TICKS_BELOW_AXIS = 0.145
_TOP_MARGIN = 0.1
KEY_ROW_HEIGHT = 0.135

Range = tuple[float, float]
Ticks = Sequence[tuple[float, str]]  # Each tick is a position and its label.


@contextmanager
def styled() -> Iterator[None]:
    """Every chart is drawn inside this. A glyph that matplotlib's font lacks is no fault, as the reader's is used."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_axes(
    width: float = 3.6,
    height: float = 1.95,
    left: float = 0.62,
    figure: FigureBase | None = None,
    key_rows: int = 0,
    *,
    has_x_label: bool = True,
) -> Axes:
    """Sizes are in inches. Fixed margins, and axes drawn by `frame`, are several times faster than matplotlib's own."""
    figure = figure or Figure((width, height))
    plot_width = 1 - (left + _RIGHT_MARGIN) / width
    bottom = _BOTTOM_MARGIN if has_x_label else _BOTTOM_MARGIN_FOR_TICKS
    plot_height = 1 - (bottom + _TOP_MARGIN + key_rows * KEY_ROW_HEIGHT) / height
    axes = figure.add_axes((left / width, bottom / height, plot_width, plot_height))
    axes.xaxis.set_visible(False)
    axes.yaxis.set_visible(False)
    return axes


def frame(axes: Axes, x: Range, y: Range, x_ticks: Ticks, y_ticks: Ticks, x_label: str = "", y_label: str = "") -> None:
    """Set the limits, and draw the grid, the ticks that lie within the limits, and the labels of the axes."""
    axes.set_xlim(*x)
    axes.set_ylim(*y)
    x_ticks = _within(x_ticks, x)
    y_ticks = _within(y_ticks, y)
    _draw_grid(axes, x, y, x_ticks, y_ticks)
    _write_ticks(axes, x, y, x_ticks, y_ticks)
    _write_labels(axes, x_label, y_label)


def _within(ticks: Ticks, limits: Range) -> Ticks:
    return [(at, label) for at, label in ticks if min(limits) <= at <= max(limits)]


def _draw_grid(axes: Axes, x: Range, y: Range, x_ticks: Ticks, y_ticks: Ticks) -> None:
    """The whole grid is one line, which a NaN breaks after each stroke."""
    xs: list[float] = []
    ys: list[float] = []
    for at, _ in x_ticks:
        xs += [at, at, np.nan]
        ys += [*y, np.nan]
    for at, _ in y_ticks:
        xs += [*x, np.nan]
        ys += [at, at, np.nan]
    axes.plot(xs, ys, color="#e3e8ed", linewidth=0.5, zorder=0)


def _write_ticks(axes: Axes, x: Range, y: Range, x_ticks: Ticks, y_ticks: Ticks) -> None:
    """Positions here are shares of the figure's width and height."""
    box = axes.get_position()
    below = box.y0 - _TICKS_BELOW_AXIS * axes.figure.dpi / axes.figure.bbox.height
    for at, label in x_ticks:
        across = box.x0 + box.width * (at - x[0]) / (x[1] - x[0])
        axes.figure.text(across, below, label, ha="center", color=GREY, size=7.5)
    for at, label in y_ticks:
        up = box.y0 + box.height * (at - y[0]) / (y[1] - y[0])
        axes.figure.text(box.x0 - 0.012, up - 0.014, label, ha="right", color=GREY, size=7.5)


def _write_labels(axes: Axes, x_label: str, y_label: str) -> None:
    box = axes.get_position()
    if x_label:
        axes.figure.text(box.x0 + box.width / 2, box.y0 * 0.2, x_label, ha="center", color=INK)
    if y_label:
        middle = box.y0 + box.height / 2
        axes.figure.text(0.032, middle, y_label, ha="center", rotation=90, rotation_mode="anchor", color=INK)


def compact(value: float) -> str:
    """A tick label of at most about six characters, such as 2,500, 25k or 2.5e-4."""
    size = abs(value)
    if 0 < size < 0.001:
        return f"{value:.1e}".replace(".0e", "e").replace("e-0", "e-")
    for least, divisor, suffix in ((1e9, 1e9, "G"), (1e6, 1e6, "M"), (1e4, 1e3, "k")):
        if least <= size < 1e12:
            return number(value / divisor) + suffix
    return number(value, 4)


def as_percent(share: float) -> str:
    """A tick label for a share."""
    return f"{share * 100:.6g}%" if share == 0 or share >= 1e-5 else f"{share * 100:.0e}%"


def even_ticks(low: float, high: float, label: Callable[[float], str] = compact, most: int = 5) -> Ticks:
    """Ticks at round values, with at most `most` steps between them."""
    return [(at, label(at)) for at in MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)]


def log_ticks(low: float, high: float) -> Ticks:
    """Ticks for an axis that shows log10 of its values. The more decades it spans, the fewer each gets."""
    decades = high - low
    if decades < 0.7:
        return [(math.log10(at), label) for at, label in even_ticks(10**low, 10**high, most=4) if at > 0]
    powers = range(math.floor(low), math.ceil(high) + 1, max(1, math.ceil(decades / 6)))
    digits = _leading_digits(decades)
    return [(power + math.log10(digit), compact(digit * 10.0**power)) for power in powers for digit in digits]


def _leading_digits(decades: float) -> tuple[int, ...]:
    if decades < 2:
        return 1, 2, 5
    return (1, 3) if decades < 3 else (1,)


def floats(values: Sequence[float | None]) -> Array:
    """The values as an array, in which each None is NaN and so is not drawn."""
    return np.array(values, dtype=float)


def draw_band(axes: Axes, x: Array, band: Band, limits: Range, factor: float = 1.0) -> None:
    """Draw the line times `factor`, and tint between its bounds. A missing bound runs to the edge of the chart."""
    if band.lower and not np.isnan(floats(band.lower)).all():
        lower = np.clip(np.nan_to_num(floats(band.lower) * factor, nan=limits[0]), *limits)
        upper = np.clip(np.nan_to_num(floats(band.upper) * factor, nan=limits[1]), *limits)
        axes.fill_between(x, lower, upper, color=TINT, linewidth=0, zorder=0.5)
    axes.plot(x, floats(band.y) * factor, color=BLUE)
