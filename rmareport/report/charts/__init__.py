"""The charts, as SVG that stands inside a page. canvas.py has what they share, and each other file one subject."""

import itertools
from dataclasses import dataclass

from markupsafe import Markup

from rmareport.foundation.parallel import Mapper
from rmareport.report.charts.groups import group_charts, save_sheet
from rmareport.report.charts.months import monthly_charts
from rmareport.report.charts.plan import plan_charts
from rmareport.report.charts.repairs import repair_charts
from rmareport.report.charts.stresses import save_stress_sheet
from rmareport.report.charts.svg import as_image, with_own_ids
from rmareport.report.charts.systems import system_charts
from rmareport.results.evidence import Evidence, GroupCurves
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult

__all__ = ["Charts", "draw_charts", "draw_group", "save_sheet", "save_stress_sheet"]

# A group's charts take about this long on one core. The mapper judges by it whether to start other processes.
_SECONDS_A_GROUP = 0.15

ChartsByName = dict[str, Markup]


@dataclass(frozen=True)
class Charts:
    """All the charts of one report. Templates see them as `charts`.

    They are found by a group's key, a class's name or a system's name, and then by the name of the chart.
    """

    charted_groups: list[GroupResult]  # Those that matter most come first.
    groups: dict[tuple[str, str | None], ChartsByName]
    repairs: dict[str, ChartsByName]
    systems: dict[str, ChartsByName]
    trends: ChartsByName
    plan: ChartsByName

    def for_paper(self) -> "Charts":
        def images(charts: ChartsByName) -> ChartsByName:
            return {name: as_image(svg) for name, svg in charts.items()}

        return Charts(
            charted_groups=self.charted_groups,
            groups={key: images(charts) for key, charts in self.groups.items()},
            repairs={class_: images(charts) for class_, charts in self.repairs.items()},
            systems={name: images(charts) for name, charts in self.systems.items()},
            trends=images(self.trends),
            plan=images(self.plan),
        )


class _Page:
    """Readies the charts that share one page, by giving each its own ids."""

    def __init__(self) -> None:
        self._numbers = itertools.count()

    def embed(self, charts: dict[str, str]) -> ChartsByName:
        # It is safe to take these as markup, since matplotlib has escaped the text in them.
        return {name: Markup(with_own_ids(svg, f"c{next(self._numbers)}")) for name, svg in charts.items()}


def draw_charts(results: Results, evidence: Evidence, mapper: Mapper) -> Charts:
    """The groups' charts take the longest, so `mapper` may draw them in other processes."""
    groups_by_key = {group.key: group for group in results.groups}
    charted = [groups_by_key[curves.key] for curves in evidence.groups]
    jobs = list(zip(charted, evidence.groups, strict=True))
    drawn = mapper(group_charts, jobs, _SECONDS_A_GROUP * len(jobs))
    page = _Page()
    return Charts(
        charted_groups=charted,
        groups={group.key: page.embed(charts) for group, charts in zip(charted, drawn, strict=True)},
        repairs={curves.class_: page.embed(repair_charts(curves)) for curves in evidence.repairs},
        trends=page.embed(monthly_charts(results)),
        plan=page.embed(plan_charts(results.plan)),
        systems={system.name: page.embed(system_charts(system)) for system in results.systems if system.items},
    )


def draw_group(group: GroupResult, curves: GroupCurves) -> ChartsByName:
    """The charts for a page that shows only this group."""
    return _Page().embed(group_charts((group, curves)))
