"""The charts of an accelerated test: its levels on probability paper, and life against each stress."""

import itertools
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from rmareport.report.charts.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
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
from rmareport.results.acceleration import Covariate
from rmareport.results.groups import GroupResult
from rmareport.results.stress_curves import LifeAgainstStress, StressCurves
from rmareport.stats.inference.accelerated.relations import RELATIONS
from rmareport.stats.numerics import Array
from rmareport.wording.figures import number

# The size of one chart in inches, and the share of its height that holds its legend.
_WIDTH = 4.8
_HEIGHT = 3.6
_LEGEND_SHARE = 0.17
# Blue is kept for the conditions of use. Levels differ in their marks too, so that they survive a grey print.
_LEVEL_COLOURS = (GREEN, "#e69f00", ORANGE, "#cc79a7", INK)
_LEVEL_MARKS = "os^Dv<>"
_MOST_IN_LEGEND = 11
# So many labels fit along an axis without touching.
_LABELS_IN_HEIGHT = 16
_LABELS_IN_WIDTH = 10
_MARGIN = 0.05  # This is a share of an axis's range.
_AXIS_NAMES = {"arrhenius": "Arrhenius scale", "power": "log scale", "linear": "linear scale"}


def save_stress_sheet(groups: list[tuple[GroupResult, StressCurves | None]], path: Path) -> None:
    """Write one picture file with a row of charts for each group."""
    columns = 1 + max((len(curves.against_stress) for _, curves in groups if curves), default=0)
    with styled():
        sheet = Figure((_WIDTH * columns, _HEIGHT * len(groups)))
        for (group, curves), row in zip(groups, sheet.subfigures(len(groups), 1, squeeze=False).flat, strict=True):
            title, body = row.subfigures(2, 1, squeeze=False, height_ratios=[1, 15]).flat
            title.text(0.5, 0.1, f"{group.label[:40]}: {group.model or 'no model'}", ha="center", weight="bold")
            if curves is None:
                body.text(0.5, 0.5, "There is no model to draw.", ha="center")
                continue
            first, *others = body.subfigures(1, columns, squeeze=False).flat
            _levels_on_paper(curves, group.unit, first)
            for against_stress, panel in zip(curves.against_stress, others, strict=True):
                _life_against_stress(against_stress, _age_label(group.unit, curves), panel)
        sheet.savefig(path, dpi=200)


def _age_label(unit: str, curves: StressCurves) -> str:
    """Against one of several stresses, the ages are not those seen, and the label must say so."""
    if len(curves.against_stress) == 1:
        return f"Age ({unit})"
    return f"Age ({unit}), other stresses {'as in use' if curves.use else 'mildest'}"


def _axes_below_legend(panel: SubFigure) -> Axes:
    axes = new_axes(_WIDTH, _HEIGHT, figure=panel)
    box = axes.get_position()
    axes.set_position((box.x0, box.y0, box.width, box.height - _LEGEND_SHARE))
    return axes


def _add_legend(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, fontsize=6.5, columnspacing=1)


def _levels_on_paper(curves: StressCurves, unit: str, panel: SubFigure) -> None:
    """Each level's failures with its line from the regression, and the line in use with its bounds."""
    axes = _axes_below_legend(panel)
    covariates = [each.covariate for each in curves.against_stress]
    heights = floats(curves.levels[0].line.y)
    y_limits = (heights[0], heights[-1])
    log_ages = [np.log10(floats([*level.line.x, *level.points.x])) for level in curves.levels]
    styles = zip(itertools.cycle(_LEVEL_COLOURS), itertools.cycle(_LEVEL_MARKS))
    for place, (level, (colour, mark)) in enumerate(zip(curves.levels, styles, strict=False)):
        label = _in_words(level.stresses.values(), covariates) if place < _MOST_IN_LEGEND else None
        axes.plot(np.log10(level.line.x), floats(level.line.y), color=colour, linewidth=0.9)
        axes.plot(np.log10(level.points.x), floats(level.points.y), mark, color=colour, markersize=2.8, label=label)
    if curves.use:
        use_x = np.log10(curves.use.x)
        draw_band(axes, use_x, curves.use, y_limits)
        axes.plot([], [], color=BLUE, label=f"Use: {_in_words((each.at for each in covariates), covariates)}")
        log_ages.append(np.interp(y_limits, floats(curves.use.y), use_x))
    x_limits = _with_margins(np.concatenate(log_ages))
    y_ticks = _spaced([(z, as_percent(share)) for share, z in curves.ticks], y_limits, _LABELS_IN_HEIGHT)
    frame(axes, x_limits, y_limits, log_ticks(*x_limits), y_ticks, f"Age ({unit})", "Failed")
    _add_legend(axes)


def _life_against_stress(curves: LifeAgainstStress, age_label: str, panel: SubFigure) -> None:
    """The x axis is spaced so that the relation is a straight line, and stress rises to the right."""
    axes = _axes_below_legend(panel)
    covariate = curves.covariate
    relation = RELATIONS[covariate.relation]
    drawn = (curves.failures, curves.suspensions, curves.median, curves.b10)
    failures, suspensions, median, b10 = ((each.x, np.log10(floats(each.y))) for each in drawn)
    axes.plot(*failures, "o", color=INK, markersize=2.8, markeredgewidth=0, label="Failed")
    if curves.suspensions.x:
        axes.plot(*suspensions, "^", color=GREY, markersize=4, fillstyle="none", label="Suspended")
    axes.plot(*median, color=GREEN, label="Median")
    axes.plot(*b10, color=ORANGE, linestyle="--", label="B10")
    if covariate.at is not None:
        axes.axvline(float(relation.x(covariate.at)), color=BLUE, linestyle=":", label="Use")

    lowest, highest = sorted(map(float, relation.stress_at(floats(curves.median.x))))
    x_limits = _with_margins(floats(curves.median.x))
    round_stresses = [
        (float(relation.x(at)), label) for at, label in even_ticks(lowest, highest, most=9) if at > relation.floor
    ]
    x_ticks = _spaced(round_stresses, x_limits, _LABELS_IN_WIDTH)
    if relation.x(lowest) > relation.x(highest):
        x_limits = (x_limits[1], x_limits[0])
    y_limits = _with_margins(np.concatenate([log_ages for _, log_ages in (failures, suspensions, median, b10)]))
    x_label = f"{covariate.column[:40]} ({', '.join(filter(None, [covariate.unit, _AXIS_NAMES[covariate.relation]]))})"
    frame(axes, x_limits, y_limits, x_ticks, log_ticks(*y_limits), x_label, age_label)
    _add_legend(axes)


def _in_words(stresses: Iterable[float | None], covariates: list[Covariate]) -> str:
    pairs = zip(stresses, covariates, strict=True)
    return ", ".join(f"{number(stress, 4)} {covariate.unit or ''}".strip() for stress, covariate in pairs)


def _with_margins(values: Array) -> Range:
    values = values[np.isfinite(values)]
    margin = _MARGIN * np.ptp(values)
    return values.min() - margin, values.max() + margin


def _spaced(ticks: Ticks, limits: Range, room: int) -> Ticks:
    """Each tick in turn is kept if it is not too near one that has been."""
    least_gap = (limits[1] - limits[0]) / room
    kept: list[tuple[float, str]] = []
    for at, label in ticks:
        if limits[0] <= at <= limits[1] and all(abs(at - other) > least_gap for other, _ in kept):
            kept.append((at, label))
    return kept
