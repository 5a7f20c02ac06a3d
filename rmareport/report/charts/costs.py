"""The chart of what one item costs against its planned age, with the advised interval and today's marked on it."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from rmareport.report.charts.canvas import BLUE, GREEN, GREY, INK, ORANGE, even_ticks, floats, frame, new_axes
from rmareport.report.charts.keys import draw_key, line, patch
from rmareport.report.views import groups as group_views
from rmareport.results.evidence import CostCurve
from rmareport.results.groups import GroupResult
from rmareport.wording import figures
from rmareport.wording.figures import Scale

_NEAR_BEST = "#dcf0e8"
_DARK_ORANGE = "#8a3200"
_DARK_GREEN = "#00573f"
# A label stands to the left of its age from this share of the axis on.
_FAR_RIGHT = 0.55


class _Interval(NamedTuple):
    label: str
    age: float | None  # None is to run to failure.
    colour: str


def cost_chart(curve: CostCurve, group: GroupResult, scale_of_lives: Scale) -> Axes:
    """The ages are in the unit of the advised interval, if there is one."""
    pm = group.pm
    scale = group_views.scale_of_advice(group) if pm.scheduled and not group.segments else scale_of_lives
    axes = new_axes(key_rows=2)
    x = floats(curve.ages) / scale.divisor
    total = floats(curve.total) * scale.divisor
    run_to_failure = (pm.run_to_failure_cost_rate or np.nan) * scale.divisor
    # The total is boundless near age 0, so the axis is set by its minimum and by where it levels off.
    today = (pm.current_cost_rate or np.nan) * scale.divisor
    top = np.nanmax([2.4 * np.nanmin(total), *(1.45 * rate for rate in (total[-1], run_to_failure, today))])

    key = [line("Total", BLUE), line("Planned work", GREEN, "-.", 1.1), line("Failures", ORANGE, "--", 1.1)]
    for entry, rates in zip(key, (curve.total, curve.planned, curve.corrective), strict=True):
        axes.plot(x, floats(rates) * scale.divisor, **entry.style)
    if seen := curve.observed:
        key.append(line("As observed", INK, width=0.8))
        axes.plot(floats(seen.x) / scale.divisor, floats(seen.y) * scale.divisor, **key[-1].style)
    if np.isfinite(run_to_failure):
        key.append(line("No planned work", GREY, ":", 1.1))
        axes.plot([0, x[-1]], [run_to_failure, run_to_failure], **key[-1].style)
    if pm.near_best_from:
        near_best = pm.near_best_from / scale.divisor, (pm.near_best_to or curve.ages[-1]) / scale.divisor
        axes.fill_between(near_best, 0, top, color=_NEAR_BEST, linewidth=0, zorder=-1)
        key.append(patch("Within 5% of the cheapest", _NEAR_BEST))

    for height, interval in zip((0.9, 0.77), (_advised(group), _today(group)), strict=True):
        if interval:
            _mark(axes, interval, scale, x[-1], height * top)
    x_label = f"Age at planned replacement ({scale.unit})"
    frame(axes, (0, x[-1]), (0, top), even_ticks(0, x[-1]), even_ticks(0, top), x_label, f"Cost per {scale.one_unit}")
    draw_key(axes, key)
    return axes


def _advised(group: GroupResult) -> _Interval | None:
    """A group with segments has its advice there, so its own cheapest age is only what one plan for all would be."""
    pm = group.pm
    if pm.scheduled and not group.segments:
        return _Interval(f"Advised: {group_views.advised_interval(group)}", pm.scheduled.age, _DARK_GREEN)
    if pm.interval.value:
        name = "One age for all" if group.segments else "Cheapest"
        return _Interval(
            f"{name}: {figures.age(pm.interval.value, group.unit, group.clock, 2)}", pm.interval.value, INK
        )
    is_advised = pm.verdict == "run_to_failure" and not group.segments
    return _Interval("Advised: no planned work", None, _DARK_GREEN) if is_advised else None


def _today(group: GroupResult) -> _Interval:
    age = group.pm.current_interval
    return _Interval(f"Today: {group_views.interval_today(group) if age else 'no planned work'}", age, _DARK_ORANGE)


def _mark(axes: Axes, interval: _Interval, scale: Scale, right: float, height: float) -> None:
    """An upright line at the age, with its label. To have no planned age is to lie beyond the right edge."""
    at = right if interval.age is None else interval.age / scale.divisor
    label = interval.label
    if interval.age is None:
        label += " »"
    else:
        axes.plot([at, at], [0, height * 1.07], color=interval.colour, linewidth=1)
    is_far_right = at > _FAR_RIGHT * right
    beside = at + (-0.012 if is_far_right else 0.012) * right
    side = "right" if is_far_right else "left"
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0}
    axes.text(beside, height, label, ha=side, color=interval.colour, size=7, weight="bold", bbox=backing)
