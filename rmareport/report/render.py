"""Fill the templates, and write a run's reports."""

import itertools
import operator
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from markupsafe import Markup

from rmareport.archive.workspace import write_whole
from rmareport.foundation.parallel import Mapper
from rmareport.report.drawing import draw
from rmareport.report.pdf import to_pdf, write_pdf
from rmareport.report.site import logo_address
from rmareport.report.templating import Templates
from rmareport.results.changes import Changes
from rmareport.results.evidence import Evidence, GroupCurves
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult

FORMATS = ("json", "html", "pdf", "xlsx")
SCREEN_ROWS, PAPER_ROWS = 500, 20
SUMMARY_ITEMS = 5


@dataclass(frozen=True)
class Issue:
    """All that one run's documents are made from."""

    folder: Path
    run_id: str
    results: Results
    evidence: Evidence
    changes: Changes | None
    site: str | None
    overrides: Path
    unread_run: str | None = None  # the run before, if it is too damaged to compare with


def write_reports(issue: Issue, formats: Collection[str], mapper: Mapper, nearby: Mapper) -> None:
    """`mapper` draws the charts. `nearby` writes the slow files, so its processes must share this one's disk."""
    results, slow, seconds = issue.results, [], 0.0
    if "html" in formats or "pdf" in formats:
        templates = Templates(results.currency, results.timezone, issue.overrides / "templates")
        context = {name: getattr(issue, name) for name in ("run_id", "results", "evidence", "changes", "site")}
        context |= {"unread_run": issue.unread_run, "logo": logo_address(issue.overrides)}
        context |= _charts(results, issue.evidence, mapper)
    if "html" in formats:
        for name in ("report", "summary"):
            page = templates.page(f"{name}.html.j2", context, paper=False, most_rows=SCREEN_ROWS, room=SUMMARY_ITEMS)
            (issue.folder / f"{name}.html").write_bytes(page.encode())
    if "xlsx" in formats:
        from rmareport.report.workbook import seconds_to_write, write_workbook

        slow.append(partial(write_workbook, issue.folder, issue.run_id, results, issue.evidence))
        seconds = seconds_to_write(results)  # what another process saves, by laying out the PDF meanwhile
    if "pdf" in formats:
        report = templates.page("report.html.j2", context, paper=True, most_rows=PAPER_ROWS)
        summaries = [
            templates.page("summary.html.j2", context, paper=True, room=room) for room in range(SUMMARY_ITEMS, 0, -1)
        ]
        slow.append(partial(write_pdf, issue.folder / "report.pdf", [report]))
        slow.append(partial(write_pdf, issue.folder / "summary.pdf", summaries))
    list(nearby(operator.call, slow, seconds))


def write_group(path: Path, run_id: str, results: Results, group: GroupResult, curves: GroupCurves) -> None:
    from rmareport.report.charts import group_charts

    is_paper = path.suffix.lower() == ".pdf"
    context = {"run_id": run_id, "results": results, "g": group, "charts": _embedder()(group_charts((group, curves)))}
    page = Templates(results.currency, results.timezone).page(
        "one_group.html.j2", context, paper=is_paper, logo=None, site=None
    )
    path.write_bytes(to_pdf(page)[0] if is_paper else page.encode())


def write_index(path: Path, runs: list[dict[str, Any]]) -> None:
    """`runs` are rows of the history, newest first, each with the `files` that it has."""
    templates = Templates(runs[0]["currency"], runs[0]["timezone"])
    write_whole(path, templates.page("index.html.j2", {"runs": runs}, paper=False).encode())


def _embedder() -> Callable[[dict[str, str]], dict[str, Markup]]:
    """Readies charts for one page. matplotlib has escaped the text in them."""
    from rmareport.report.canvas import with_own_ids

    numbers = itertools.count()
    return lambda drawn: {name: Markup(with_own_ids(svg, f"c{next(numbers)}")) for name, svg in drawn.items()}


def _charts(results: Results, evidence: Evidence, mapper: Mapper) -> dict[str, Any]:
    from rmareport.report import charts

    embedded = _embedder()
    groups = {group.key: group for group in results.groups}
    jobs = [(groups[curves.key], curves) for curves in evidence.groups]
    months = [period for period in results.periods if period.kind == "month" and period.class_ is None]
    starts = [month.start.astimezone(ZoneInfo(results.timezone)) for month in months]
    is_partial = [(month.end - month.start).days < 27 for month in months]
    series = {
        name: [getattr(month, name) for month in months]
        for name in ("operational_availability", "failures", "downtime_hours", "cost")
    }
    trends = {
        name: charts.monthly_chart(starts, values, is_partial, is_share=name == "operational_availability")
        for name, values in series.items()
        if len(values) > 1 and any(value is not None for value in values)
    }
    drawn = mapper(charts.group_charts, jobs, 0.15 * len(jobs))
    return {
        "charted": [(group, embedded(svgs)) for (group, _), svgs in zip(jobs, drawn, strict=True)],
        "repair_charts": {curves.class_: embedded(charts.repair_charts(curves)) for curves in evidence.repairs},
        "trend_charts": embedded(trends),
        "system_charts": {s.name: embedded(charts.system_charts(s)) for s in results.systems if s.items},
        "charted_items": {system.name: charts.critical_items(system) for system in results.systems},
        "drawings": {system.name: draw(system.diagram) for system in results.systems},
    }
