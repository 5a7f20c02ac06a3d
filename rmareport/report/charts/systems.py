"""The charts of one system: its reliability, and the importance of its most critical items."""

import numpy as np
from matplotlib.axes import Axes

from rmareport.report.charts.canvas import SERIES, even_ticks, floats, frame, new_axes, styled
from rmareport.report.charts.groups import clipped, reliability_chart
from rmareport.report.charts.keys import draw_key, line
from rmareport.report.charts.svg import to_svg
from rmareport.report.views.systems import charted_items
from rmareport.results.evidence import Band
from rmareport.results.systems import SystemResult
from rmareport.stats.numerics import Array
from rmareport.wording.figures import Scale, scale_for

# Two names of this length fit in one row of the key.
_LONGEST_NAME = 22


def system_charts(system: SystemResult) -> dict[str, str]:
    scale = scale_for(system.mission, system.unit)
    reliability = Band(x=system.times, y=system.reliability_over_time)
    items = charted_items(system)
    importances = {
        "criticality": {item.name: floats(item.criticality_over_time) for item in items},
        "birnbaum": {item.name: floats(item.birnbaum_over_time) for item in items},
    }
    with styled():
        drawn = {"reliability": to_svg(reliability_chart(reliability, None, scale))}
        for name, lines in importances.items():
            if np.nan_to_num(list(lines.values())).any():
                drawn[name] = to_svg(_importance_chart(system.times, lines, scale))
    return drawn


def _importance_chart(times: list[float], lines: dict[str, Array], scale: Scale) -> Axes:
    axes = new_axes(key_rows=2)
    x = floats(times) / scale.divisor
    top = float(np.nan_to_num(list(lines.values())).max()) * 1.05
    key = [line(clipped(name, _LONGEST_NAME), *look) for name, look in zip(lines, SERIES, strict=False)]
    for entry, values in zip(key, lines.values(), strict=True):
        axes.plot(x, values, **entry.style)
    draw_key(axes, key)
    frame(axes, (0, x[-1]), (0, top), even_ticks(0, x[-1]), even_ticks(0, top), f"Time ({scale.unit})")
    return axes
