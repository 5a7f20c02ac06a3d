"""The key above a chart, which names each of its lines and marks. It is far quicker than a matplotlib legend."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rmareport.report.charts.canvas import INK, KEY_ROW_HEIGHT

# These are in inches.
_SAMPLE_WIDTH = 0.17
_GAP_AFTER_SAMPLE = 0.04
_GAP_AFTER_NAME = 0.1
_LETTER_WIDTH = 0.054
_FIRST_SAMPLE = 0.1


class Entry(NamedTuple):
    name: str
    style: dict[str, Any]


def line(name: str, colour: str, dashes: str = "-", width: float = 1.5) -> Entry:
    return Entry(name, {"color": colour, "linestyle": dashes, "linewidth": width})


def patch(name: str, colour: str) -> Entry:
    return Entry(name, {"color": colour, "linewidth": 6, "solid_capstyle": "butt"})


def mark(name: str, colour: str, marker: str, size: float) -> Entry:
    style = {"color": colour, "marker": marker, "markersize": size, "markeredgewidth": 0}
    return Entry(name, style | {"linestyle": "none", "markevery": [1]})


def draw_key(axes: Axes, entries: Sequence[Entry]) -> None:
    """The entries run from left to right, and on into the next row. The axes must have been made with room for them."""
    figure = axes.figure
    width, height = figure.bbox.width / figure.dpi, figure.bbox.height / figure.dpi
    across, up = _FIRST_SAMPLE, height - 0.6 * KEY_ROW_HEIGHT
    for name, style in entries:
        room = _SAMPLE_WIDTH + _GAP_AFTER_SAMPLE + _LETTER_WIDTH * sum(1 if each.isascii() else 2 for each in name)
        if across + room > width:
            across, up = _FIRST_SAMPLE, up - KEY_ROW_HEIGHT
        sample = [(across + share * _SAMPLE_WIDTH) / width for share in (0, 0.5, 1)]
        figure.add_artist(Line2D(sample, [up / height] * 3, **style))
        start_of_name = across + _SAMPLE_WIDTH + _GAP_AFTER_SAMPLE
        figure.text(start_of_name / width, (up - 0.035) / height, name, color=INK, size=7)
        across += room + _GAP_AFTER_NAME
