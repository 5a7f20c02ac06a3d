"""The charts of the next twelve months, under the maintenance plan and under today's practice."""

from datetime import timedelta

import numpy as np
from matplotlib.axes import Axes

from rmareport.foundation.units import YEAR_HOURS
from rmareport.report.charts.canvas import BLUE, GREY, Ticks, even_ticks, floats, frame, new_axes, styled
from rmareport.report.charts.keys import draw_key, line, patch
from rmareport.report.charts.svg import to_svg
from rmareport.results.plan import Plan

_HEIGHT = 1.55
_MONTH = timedelta(hours=YEAR_HOURS / 12)
_PLAN, _TODAY = "Under the plan", "As today"
_PALE_GREY = "#aeb8c2"


def plan_charts(plan: Plan | None) -> dict[str, str]:
    drawn = {}
    if plan and plan.months:
        with styled():
            if plan.total.plan.jobs or plan.total.today.jobs:
                drawn["jobs"] = to_svg(_jobs(plan))
            if plan.total.plan.cost or plan.total.today.cost:
                drawn["cost"] = to_svg(_cost_so_far(plan))
    return drawn


def _jobs(plan: Plan) -> Axes:
    axes = new_axes(height=_HEIGHT, left=0.5, key_rows=1, has_x_label=False)
    under_plan, today = (floats([getattr(month, side).jobs for month in plan.months]) for side in ("plan", "today"))
    months = np.arange(len(plan.months))
    axes.bar(months + 0.3, under_plan, 0.42, color=BLUE)
    axes.bar(months + 0.72, today, 0.42, color=_PALE_GREY)
    top = 1.08 * max(under_plan.max(), today.max())
    frame(axes, (0, len(months)), (0, top), _month_ticks(plan), even_ticks(0, top, most=4))
    draw_key(axes, [patch(_PLAN, BLUE), patch(_TODAY, _PALE_GREY)])
    return axes


def _cost_so_far(plan: Plan) -> Axes:
    axes = new_axes(height=_HEIGHT, left=0.5, key_rows=1, has_x_label=False)
    under_plan, today = (
        np.cumsum(floats([0, *(getattr(month, side).cost for month in plan.months)])) for side in ("plan", "today")
    )
    axes.plot(today, color=GREY, linestyle="--")
    axes.plot(under_plan, color=BLUE)
    top = 1.08 * max(under_plan[-1], today[-1])
    frame(axes, (0, len(plan.months)), (0, top), _month_ticks(plan), even_ticks(0, top, most=4))
    draw_key(axes, [line(_PLAN, BLUE), line(_TODAY, GREY, "--")])
    return axes


def _month_ticks(plan: Plan) -> Ticks:
    """A twelfth of a year can end a day or two short of a month, so each is named for a day soon after its start."""
    starts = range(0, len(plan.months) + 1, 3)
    if plan.first_day is None:
        return [(month, f"Month {month}" if month else "Now") for month in starts]
    soon_after = timedelta(days=2 if plan.first_day.day < 15 else -2)
    return [(month, f"{plan.first_day + month * _MONTH + soon_after:%b ’%y}") for month in starts]
