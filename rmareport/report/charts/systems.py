"""The charts of one system: its reliability, and the importance of its most critical items."""

import numpy as np
from matplotlib.axes import Axes

from rmareport.report.charts.canvas import SERIES, even_ticks, floats, frame, new_axes, styled
from rmareport.report.charts.groups import reliability_chart
from rmareport.report.charts.svg import to_svg
from rmareport.report.views.systems import charted_items
from rmareport.results.evidence import Band
from rmareport.results.systems import SystemResult
from rmareport.stats.numerics import Array
from rmareport.wording.figures import Scale, scale_for


def system_charts(system: SystemResult) -> dict[str, str]:
    scale = scale_for(system.mission, system.unit)
    reliability = Band(x=system.times, y=system.reliability_over_time)
    items = charted_items(system).values()
    criticality = [floats(item.criticality_over_time) for item in items]
    birnbaum = [floats(item.birnbaum_over_time) for item in items]
    with styled():
        return {
            "reliability": to_svg(reliability_chart(reliability, None, scale)),
            "criticality": to_svg(_importance_chart(system.times, criticality, scale)),
            "birnbaum": to_svg(_importance_chart(system.times, birnbaum, scale)),
        }


def _importance_chart(times: list[float], lines: list[Array], scale: Scale) -> Axes:
    axes = new_axes()
    x = floats(times) / scale.divisor
    top = float(np.nan_to_num(lines).max()) * 1.05 or 1.0
    for line, (colour, dashes) in zip(lines, SERIES, strict=False):
        axes.plot(x, line, color=colour, linestyle=dashes)
    frame(axes, (0, x[-1]), (0, top), even_ticks(0, x[-1]), even_ticks(0, top), f"Time ({scale.unit})")
    return axes
