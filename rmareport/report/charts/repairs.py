"""The charts of one class's repair times. Their x axes are logarithmic."""

import numpy as np
from matplotlib.axes import Axes

from rmareport.report.charts.canvas import (
    BLUE,
    TINT,
    Range,
    as_percent,
    draw_band,
    even_ticks,
    frame,
    log_ticks,
    new_axes,
    styled,
)
from rmareport.report.charts.keys import draw_key, line, patch
from rmareport.report.charts.svg import to_svg
from rmareport.results.evidence import Band, RepairCurves
from rmareport.stats.numerics import Array

_HEIGHT = 1.8
_X_LABEL = "Repair time (h)"


def repair_charts(curves: RepairCurves) -> dict[str, str]:
    edges = np.log10(curves.edges)
    x_limits = (edges[0], edges[-1])
    with styled():
        return {
            "histogram": to_svg(_histogram(edges, curves.counts, x_limits)),
            "finished": to_svg(_share_finished(curves.finished_within, x_limits)),
        }


def _histogram(edges: Array, counts: list[int], x_limits: Range) -> Axes:
    axes = new_axes(height=_HEIGHT)
    axes.bar(edges[:-1], counts, np.diff(edges) * 0.93, align="edge", color=BLUE)
    top = max(counts) * 1.08
    whole_ticks = [(at, label) for at, label in even_ticks(0, top, most=4) if at % 1 == 0]
    frame(axes, x_limits, (0, top), log_ticks(*x_limits), whole_ticks, _X_LABEL, "Repairs")
    return axes


def _share_finished(finished_within: Band, x_limits: Range) -> Axes:
    """The maintainability M(t), which is the chance that a repair is finished within t."""
    axes = new_axes(height=_HEIGHT, key_rows=1)
    draw_band(axes, np.log10(finished_within.x), finished_within, (0, 1))
    draw_key(axes, [line("Lognormal fit", BLUE), patch("Bounds", TINT)])
    frame(axes, x_limits, (0, 1.02), log_ticks(*x_limits), even_ticks(0, 1, as_percent), _X_LABEL, "Finished")
    return axes
