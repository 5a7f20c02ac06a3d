"""The charts of one group's lives and of its model."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase, SubFigure

from rmareport.report.charts.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    TINT,
    Range,
    Ticks,
    as_percent,
    draw_band,
    even_ticks,
    floats,
    frame,
    log_ticks,
    new_axes,
    styled,
)
from rmareport.report.charts.costs import cost_chart
from rmareport.report.charts.keys import Entry, draw_key, line, mark, patch
from rmareport.report.charts.svg import to_svg
from rmareport.results.evidence import Band, GroupCurves, ProbabilityPlot, SampleLife
from rmareport.results.groups import GroupResult
from rmareport.stats.numerics import Array
from rmareport.wording.figures import Scale, scale_for

_MOST_SHEET_COLUMNS = 3
# From this many points on, a probability plot's dots are drawn smaller so that they stay apart.
_MANY_POINTS = 60
# This many labels fit on a probability plot's y axis without touching.
_LABELS_IN_HEIGHT = 12
# A timeline with fewer lives than this keeps the same spacing, and leaves its top empty.
_FEWEST_TIMELINE_ROWS = 6


def group_charts(job: tuple[GroupResult, GroupCurves]) -> dict[str, str]:
    """Each chart that the group has curves for, by name. The one argument is a pair so that a mapper can call this."""
    with styled():
        return {name: to_svg(axes) for name, axes in _group_axes(*job).items()}


def _group_axes(group: GroupResult, curves: GroupCurves) -> dict[str, Axes]:
    scale = _age_scale(group)
    drawn = {}
    if curves.probability and _has_points(curves.probability):
        drawn["probability"] = _probability_plot(curves.probability, scale)
    if curves.timeline:
        drawn["timeline"] = _timeline(curves.timeline, scale)
    if curves.reliability:
        drawn["reliability"] = reliability_chart(curves.reliability, curves.observed, scale)
    if curves.hazard and curves.probability:
        per_unit = f"Failures per {scale.one_unit}"
        drawn["hazard"] = _curve_from_zero(curves.hazard, scale, "Age", per_unit, "Model", factor=scale.divisor)
    if curves.cost:
        drawn["cost"] = cost_chart(curves.cost, group, scale)
    if (failures := curves.cumulative_failures) and any(failures.y):
        drawn["cumulative"] = _curve_from_zero(failures, scale, "Time observed", "Failures per position", "Mean so far")
    return drawn


def save_sheet(groups: list[tuple[GroupResult, GroupCurves]], path: Path) -> None:
    """Write one picture file with each group's probability plot or, if nothing has failed, its reliability."""
    columns = min(len(groups), _MOST_SHEET_COLUMNS)
    rows = math.ceil(len(groups) / columns)
    with styled():
        sheet = Figure((4.2 * columns, 3 * rows))
        for (group, curves), panel in zip(groups, sheet.subfigures(rows, columns, squeeze=False).flat, strict=False):
            _draw_panel(group, curves, panel)
        sheet.savefig(path, dpi=200)


def _draw_panel(group: GroupResult, curves: GroupCurves, panel: SubFigure) -> None:
    scale = _age_scale(group)
    title, body = panel.subfigures(2, 1, squeeze=False, height_ratios=[1, 12]).flat
    title.text(0.5, 0.1, f"{group.label[:40]}: {group.model or 'no model'}", ha="center", weight="bold")
    if curves.probability and _has_points(curves.probability):
        _probability_plot(curves.probability, scale, body)
    elif curves.reliability:
        reliability_chart(curves.reliability, curves.observed, scale, body)
    else:
        body.text(0.5, 0.5, "There is no model to draw.", ha="center")


def _age_scale(group: GroupResult) -> Scale:
    """The unit suits the usual life, so that one very long life does not turn days into fractions of a year."""
    three_medians = 3 * (group.median.value or 0)
    known = [age for age in (group.oldest_age, three_medians) if age]
    return scale_for(min(known, default=group.mission), group.unit, group.clock)


def _has_points(plot: ProbabilityPlot) -> bool:
    """There are none if all the failures could be at one age."""
    return bool(np.isfinite(floats(plot.points.y)).any())


def _band_key(band: Band, name: str = "Model") -> list[Entry]:
    has_line, has_bounds = (bool(np.isfinite(floats(values)).any()) for values in (band.y, band.lower))
    bounds = "Bounds" if has_line else "Above the lower bound"
    return [line(name, BLUE)] * has_line + [patch(bounds, TINT)] * has_bounds


def _probability_plot(plot: ProbabilityPlot, scale: Scale, figure: FigureBase | None = None) -> Axes:
    """The failures and the model on the family's probability paper, whose x axis is logarithmic."""
    axes = new_axes(figure=figure, key_rows=1)
    line_x = np.log10(floats(plot.line.x) / scale.divisor)
    points_x = np.log10(floats(plot.points.x) / scale.divisor)
    points_y = floats(plot.points.y)
    x_limits = (line_x[0], line_x[-1])
    y_limits = _probability_limits(floats(plot.line.y), points_y)
    draw_band(axes, line_x, plot.line, y_limits)
    size = 3.2 if len(points_y) < _MANY_POINTS else 2
    axes.plot(points_x, points_y, "o", color=INK, markersize=size, markeredgewidth=0)
    y_ticks = _probability_ticks(plot.ticks, y_limits)
    frame(axes, x_limits, y_limits, log_ticks(*x_limits), y_ticks, f"Age ({scale.unit})", "Failed")
    draw_key(axes, [mark("Failures", INK, "o", 3.2), *_band_key(plot.line)])
    return axes


def _probability_limits(fitted: Array, points: Array) -> Range:
    """The range of the standard variate that holds all the points, and the line as far as it stays near them."""
    line_ends = fitted[[0, -1]]
    points = points[np.isfinite(points)]
    heights = np.r_[points, np.clip(line_ends, points.min(initial=0) - 0.5, points.max() + 1.5)]
    margin = 0.3
    least_range = 1.5
    return heights.min() - margin, max(heights.max(), heights.min() + least_range) + margin


def _probability_ticks(shares_and_heights: list[tuple[float, float]], limits: Range) -> Ticks:
    """The roundest shares are labelled first, and any other only where there is room."""
    least_gap = (limits[1] - limits[0]) / _LABELS_IN_HEIGHT
    ticks: list[tuple[float, str]] = []
    for share, height in sorted(shares_and_heights, key=lambda tick: _roundest_first(tick[0])):
        if all(abs(height - other) > least_gap for other, _ in ticks):
            ticks.append((height, as_percent(share)))
    return ticks


def _roundest_first(share: float) -> tuple[bool, bool]:
    """Shares that round to a power of ten sort first, and then a half."""
    is_power_of_ten = f"{share:.0e}".startswith("1")
    return not is_power_of_ten, share != 0.5


def _timeline(lives: list[SampleLife], scale: Scale) -> Axes:
    """One row for each life: dotted before it was observed, solid while it ran, and thick where it failed unseen."""
    axes = new_axes(left=0.8, key_rows=1)
    rows = np.arange(len(lives))
    entry = floats([life.entry for life in lives]) / scale.divisor
    lower = floats([life.lower for life in lives]) / scale.divisor
    upper = floats([life.upper for life in lives]) / scale.divisor
    _draw_spans(axes, np.zeros(len(rows)), entry, color=GREY, linewidth=0.8, linestyle=":")
    _draw_spans(axes, entry, lower, color=BLUE, linewidth=1.6)
    _draw_spans(axes, lower, upper, color=ORANGE, linewidth=4)
    failed = upper == lower
    axes.plot(lower[failed], rows[failed], "X", color=ORANGE, markersize=6, markeredgewidth=0)
    suspended = np.isnan(upper)
    axes.plot(lower[suspended], rows[suspended], ">", color=BLUE, markersize=4.5, markeredgewidth=0)
    longest = np.nanmax(np.r_[lower, upper]) * 1.05
    names = [(float(row), clipped(life.asset or "")) for row, life in enumerate(lives)]
    y_limits = (-0.7, max(len(lives), _FEWEST_TIMELINE_ROWS) - 0.3)
    frame(axes, (0, longest), y_limits, even_ticks(0, longest), names, f"Age ({scale.unit})")
    entries = (
        (failed, mark("Failed", ORANGE, "X", 6)),
        (suspended, mark("Not failed", BLUE, ">", 4.5)),
        (upper > lower, patch("Failed within", ORANGE)),
        (entry > 0, line("Not watched", GREY, ":", 0.8)),
    )
    draw_key(axes, [each for is_drawn, each in entries if is_drawn.any()])
    return axes


def _draw_spans(axes: Axes, starts: Array, ends: Array, **style: Any) -> None:
    """Draw one span in each row. All are one line, which a NaN breaks after each."""
    breaks = np.full(len(starts), np.nan)
    rows = np.repeat(np.arange(len(starts)), 3)
    axes.plot(np.c_[starts, ends, breaks].ravel(), rows, solid_capstyle="butt", **style)


def clipped(name: str, letters: int = 10) -> str:
    """A long name keeps its end, which is where the ids of a fleet differ."""
    room = letters if name.isascii() else round(0.6 * letters)
    return name if len(name) <= room else f"…{name[1 - room :]}"


def reliability_chart(model: Band, observed: Band | None, scale: Scale, figure: FigureBase | None = None) -> Axes:
    """The model's reliability, and as steps the share `observed` to survive. If all stay high, the axis zooms in."""
    key = _band_key(model) + [line("As observed", INK, width=0.8)] * bool(observed)
    axes = new_axes(figure=figure, key_rows=1)
    x = floats(model.x) / scale.divisor
    lowest = np.nanmin(floats([*model.y, *model.lower, *(observed.y if observed else [])]))
    low = 0.0 if lowest < 0.5 else 1 - max(1.1 * (1 - lowest), 1e-5)
    high = 1 + (1 - low) * 0.02
    draw_band(axes, x, model, (low, 1))
    if observed:
        ages = np.r_[0, floats(observed.x) / scale.divisor]
        axes.plot(ages, np.r_[1, floats(observed.y)], drawstyle="steps-post", color=INK, linewidth=0.8)
    y_ticks = even_ticks(low, 1, as_percent)
    frame(axes, (0, x[-1]), (low, high), even_ticks(0, x[-1]), y_ticks, f"Age ({scale.unit})", "Surviving")
    draw_key(axes, key)
    return axes


def _curve_from_zero(curve: Band, scale: Scale, x_label: str, y_label: str, name: str, factor: float = 1.0) -> Axes:
    """The curve times `factor`. Its upper bound is cut off at twice the curve's own top, lest it flatten the curve."""
    axes = new_axes(key_rows=1)
    x = floats(curve.x) / scale.divisor
    curve_top = float(np.nanmax(floats(curve.y))) * factor
    bound_top = float(np.nanmax(floats([*curve.y, *curve.upper]))) * factor
    top = min(bound_top, 2 * curve_top) * 1.05 or 1.0
    draw_band(axes, x, curve, (0, top), factor)
    frame(axes, (0, x[-1]), (0, top), even_ticks(0, x[-1]), even_ticks(0, top), f"{x_label} ({scale.unit})", y_label)
    draw_key(axes, _band_key(curve, name))
    return axes
