"""A group's and a class's charts."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from rmareport.report.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    SERIES,
    compact,
    draw_band,
    even_ticks,
    floats,
    frame,
    log_ticks,
    new_axes,
    styled,
    to_svg,
)
from rmareport.results.evidence import Band, CostCurve, GroupCurves, ProbabilityPlot, RepairCurves, SampleLife
from rmareport.results.groups import GroupResult
from rmareport.results.systems import ItemResult, SystemResult
from rmareport.wording.figures import Scale, scale_for


def group_charts(job: tuple[GroupResult, GroupCurves]) -> dict[str, str]:
    with styled():
        return {name: to_svg(axes) for name, axes in _group_axes(*job).items()}


def _group_axes(group: GroupResult, curves: GroupCurves) -> dict[str, Axes]:
    scale = _age_scale(group)
    drawn = {}
    if curves.probability:
        drawn["probability"] = _probability(curves.probability, scale)
    if curves.timeline:
        drawn["timeline"] = _timeline(curves.timeline, scale)
    if curves.reliability:
        drawn["reliability"] = _reliability(curves.reliability, curves.observed, scale)
    if curves.hazard and curves.probability:
        drawn["hazard"] = _rising(curves.hazard, scale, "Age", f"Failures per {_one(scale)}", scale.divisor)
    if curves.cost:
        drawn["cost"] = _cost(curves.cost, group, scale)
    if curves.cumulative_failures:
        drawn["cumulative"] = _rising(curves.cumulative_failures, scale, "Time observed", "Failures per position", 1)
    return drawn


def save_sheet(groups: list[tuple[GroupResult, GroupCurves]], path: Path) -> None:
    """One picture file with each group's probability plot, or without failures its reliability."""
    columns = min(len(groups), 3)
    rows = -(-len(groups) // columns)
    with styled():
        sheet = Figure((4.2 * columns, 3 * rows))
        for (group, curves), panel in zip(groups, sheet.subfigures(rows, columns, squeeze=False).flat, strict=False):
            scale = _age_scale(group)
            title, body = panel.subfigures(2, 1, height_ratios=[1, 12])
            title.text(0.5, 0.1, f"{group.label[:40]}: {group.model or 'no model'}", ha="center", weight="bold")
            if curves.probability:
                _probability(curves.probability, scale, body)
            elif curves.reliability:
                _reliability(curves.reliability, curves.observed, scale, body)
            else:
                body.text(0.5, 0.5, "There is no model to draw.", ha="center")
        sheet.savefig(path, dpi=200)


def _age_scale(group: GroupResult) -> Scale:
    """Chosen for the usual life, so that one very long one does not turn days into fractions of a year."""
    ages = (group.oldest_age, group.median.value and 3 * group.median.value)
    return scale_for(min(filter(None, ages), default=group.mission), group.unit, group.clock)


def _one(scale: Scale) -> str:
    return scale.unit.removesuffix("s") if len(scale.unit) > 3 else scale.unit


def _as_percent(share: float) -> str:
    return f"{share * 100:.6g}%" if share == 0 or share >= 1e-5 else f"{share * 100:.0e}%"


def _probability(plot: ProbabilityPlot, scale: Scale, figure: FigureBase | None = None) -> Axes:
    axes = new_axes(figure=figure)
    x, marks = np.log10(floats(plot.line.x) / scale.divisor), floats(plot.points.y)
    heights, drawn = floats(plot.line.y)[[0, -1]], marks[np.isfinite(marks)]
    if len(drawn):
        heights = np.r_[drawn, np.clip(heights, drawn.min(initial=0) - 0.5, drawn.max() + 1.5)]
    else:
        heights = np.clip(heights, -9, 2.5)
        note = "No point can be drawn: all the\nfailures could be at one age."
        axes.text(0.03, 0.97, note, transform=axes.transAxes, va="top", color=INK)
    low, high = heights.min() - 0.3, max(heights.max(), heights.min() + 1.5) + 0.3
    draw_band(axes, x, plot.line, (low, high))
    size = 3.2 if len(marks) < 60 else 2
    axes.plot(
        np.log10(floats(plot.points.x) / scale.divisor), marks, "o", color=INK, markersize=size, markeredgewidth=0
    )
    ticks: list[tuple[float, str]] = []
    # Round shares come first; any other is labelled only where there is room.
    for share, z in sorted(plot.ticks, key=lambda tick: (f"{tick[0]:.0e}"[0] != "1", tick[0] != 0.5)):
        if all(abs(z - other) > (high - low) / 12 for other, _ in ticks):
            ticks.append((z, _as_percent(share)))
    frame(axes, (x[0], x[-1]), (low, high), log_ticks(x[0], x[-1]), ticks, f"Age ({scale.unit})", "Failed")
    return axes


def _timeline(lives: list[SampleLife], scale: Scale) -> Axes:
    axes = new_axes(left=0.8)
    rows = np.arange(len(lives))
    entry, lower, upper = (
        floats([getattr(life, name) for life in lives]) / scale.divisor for name in ("entry", "lower", "upper")
    )

    def bars(start: np.ndarray, end: np.ndarray, **style: object) -> None:
        gap = np.full(len(rows), np.nan)
        axes.plot(np.c_[start, end, gap].ravel(), np.repeat(rows, 3), solid_capstyle="butt", **style)  # type: ignore[arg-type]

    bars(np.zeros(len(rows)), entry, color=GREY, linewidth=0.8, linestyle=":")
    bars(entry, lower, color=BLUE, linewidth=1.6)
    bars(lower, upper, color=ORANGE, linewidth=4)
    axes.plot(lower[upper == lower], rows[upper == lower], "X", color=ORANGE, markersize=6, markeredgewidth=0)
    axes.plot(lower[np.isnan(upper)], rows[np.isnan(upper)], ">", color=BLUE, markersize=4.5, markeredgewidth=0)
    longest = np.nanmax(np.r_[lower, upper]) * 1.05
    names = [(float(row), _clipped(life.asset or "")) for row, life in enumerate(lives)]
    frame(axes, (0, longest), (-0.7, max(len(lives), 6) - 0.3), even_ticks(0, longest), names, f"Age ({scale.unit})")
    return axes


def _clipped(name: str) -> str:
    room = 10 if name.isascii() else 6
    return name if len(name) <= room else f"…{name[1 - room :]}"


def _reliability(model: Band, observed: Band | None, scale: Scale, figure: FigureBase | None = None) -> Axes:
    axes, x = new_axes(figure=figure), floats(model.x) / scale.divisor
    lowest = np.nanmin(floats([*model.y, *model.lower, *(observed.y if observed else [])]))
    low = 0.0 if lowest < 0.5 else 1 - max(1.1 * (1 - lowest), 1e-5)
    high = 1 + (1 - low) * 0.02
    draw_band(axes, x, model, (low, 1))
    if observed:
        steps = np.r_[0, floats(observed.x) / scale.divisor], np.r_[1, floats(observed.y)]
        axes.plot(*steps, drawstyle="steps-post", color=INK, linewidth=0.8)
    frame(
        axes,
        (0, x[-1]),
        (low, high),
        even_ticks(0, x[-1]),
        even_ticks(low, 1, _as_percent),
        f"Age ({scale.unit})",
        "Surviving",
    )
    return axes


def _rising(curve: Band, scale: Scale, x_label: str, y_label: str, factor: float) -> Axes:
    axes, x = new_axes(), floats(curve.x) / scale.divisor
    top = float(np.nanmax(floats(curve.y))) * factor
    top = min(float(np.nanmax(floats([*curve.y, *curve.upper]))) * factor, 2 * top) * 1.05 or 1.0
    draw_band(axes, x, curve, (0, top), factor)
    frame(axes, (0, x[-1]), (0, top), even_ticks(0, x[-1]), even_ticks(0, top), f"{x_label} ({scale.unit})", y_label)
    return axes


def _cost(curve: CostCurve, group: GroupResult, scale: Scale) -> Axes:
    axes, x, pm = new_axes(), floats(curve.ages) / scale.divisor, group.pm
    total = floats(curve.total) * scale.divisor
    never = (pm.run_to_failure_cost_rate or np.nan) * scale.divisor
    top = np.nanmax([2.2 * np.nanmin(total), 1.25 * total[-1], 1.15 * never])
    if pm.near_best_from:
        span = pm.near_best_from / scale.divisor, (pm.near_best_to or curve.ages[-1]) / scale.divisor
        axes.fill_between(span, 0, top, color="#dcf0e8", linewidth=0, zorder=-1)
    for values, colour, dashes in ((curve.planned, GREEN, "-."), (curve.corrective, ORANGE, "--")):
        axes.plot(x, floats(values) * scale.divisor, color=colour, linestyle=dashes, linewidth=1.1)
    axes.plot([0, x[-1]], [never, never], color=GREY, linestyle=":", linewidth=1.1)
    axes.plot(x, total, color=BLUE)
    if pm.interval.value and pm.cost_rate:
        axes.plot(pm.interval.value / scale.divisor, pm.cost_rate * scale.divisor, "o", color=INK, markersize=5)
    labels = f"Age at planned replacement ({scale.unit})", f"Cost per {_one(scale)}"
    frame(axes, (0, x[-1]), (0, top), even_ticks(0, x[-1]), even_ticks(0, top), *labels)
    return axes


def repair_charts(curves: RepairCurves) -> dict[str, str]:
    edges = np.log10(curves.edges)
    x_axis, x_ticks, top = (edges[0], edges[-1]), log_ticks(edges[0], edges[-1]), max(curves.counts) * 1.08
    with styled():
        histogram, finished = new_axes(height=1.8), new_axes(height=1.8)
        histogram.bar(edges[:-1], curves.counts, np.diff(edges) * 0.93, align="edge", color=BLUE)
        counts = [tick for tick in even_ticks(0, top, most=4) if tick[0] % 1 == 0]
        frame(histogram, x_axis, (0, top), x_ticks, counts, "Repair time (h)", "Repairs")
        draw_band(finished, np.log10(curves.finished_within.x), curves.finished_within, (0, 1))
        frame(finished, x_axis, (0, 1.02), x_ticks, even_ticks(0, 1, _as_percent), "Repair time (h)", "Finished")
        return {"histogram": to_svg(histogram), "finished": to_svg(finished)}


def monthly_chart(months: list[datetime], values: list[float | None], is_partial: list[bool], is_share: bool) -> str:
    """Bars, or for a share a line. A month that the window covers only in part is pale."""
    x, y = np.arange(len(months)), floats(values)
    label: Callable[[float], str] = _as_percent if is_share else compact
    with styled():
        axes = new_axes(height=1.55, left=0.5)
        if is_share:
            low, high = max(0, 1 - max(1.2 * (1 - np.nanmin(y)), 1e-4)), 1.0
            axes.plot(x, y, "o-", color=BLUE, markersize=2.5, clip_on=False)
        else:
            low, high = min(0, np.nanmin(y)), (np.nanmax(y) * 1.08 if np.nanmax(y) > 0 else 1)
            axes.bar(x, np.nan_to_num(y), 0.75, color=["#a9cbe3" if partial else BLUE for partial in is_partial])
        every = next(step for step in (1, 2, 3, 6, 12) if len(months) / step <= 6)
        ticks = [(float(i), f"{month:%b ’%y}") for i, month in enumerate(months) if (month.month - 1) % every == 0]
        frame(axes, (-0.7, len(months) - 0.3), (low, high), ticks, even_ticks(low, high, label, 4), "")
        return to_svg(axes)


def critical_items(system: SystemResult) -> list[ItemResult]:
    """The most critical few. Of twins, whose curves would lie on one another, only the first."""
    distinct: dict[str, ItemResult] = {}
    for item in system.items:
        distinct.setdefault(f"{item.source} {item.criticality or 0:.6g}", item)
    return sorted(distinct.values(), key=lambda item: -(item.criticality or 0))[: len(SERIES)]


def system_charts(system: SystemResult) -> dict[str, str]:
    """Its reliability, and both kinds of importance for the four most critical items."""
    scale = scale_for(system.mission, system.unit)
    x = floats(system.times) / scale.divisor
    critical = critical_items(system)
    drawn = {}
    with styled():
        drawn["reliability"] = to_svg(_reliability(Band(x=system.times, y=system.reliability_over_time), None, scale))
        for name in ("criticality", "birnbaum"):
            axes, lines = new_axes(), [floats(getattr(item, f"{name}_over_time")) for item in critical]
            top = float(np.nan_to_num(lines).max()) * 1.05 or 1.0
            for line, (colour, dashes) in zip(lines, SERIES, strict=False):
                axes.plot(x, line, color=colour, linestyle=dashes)
            frame(axes, (0, x[-1]), (0, top), even_ticks(0, x[-1]), even_ticks(0, top), f"Time ({scale.unit})")
            drawn[name] = to_svg(axes)
    return drawn
