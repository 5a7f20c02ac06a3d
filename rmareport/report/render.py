"""Fill the templates, and write a run's reports."""

import itertools
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from jinja2 import FileSystemLoader, StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from rmareport import figures, resources
from rmareport.archive.workspace import write_whole
from rmareport.fleet import Fleet
from rmareport.parallel import Mapper
from rmareport.results.evidence import Evidence
from rmareport.results.fleet import Results

FORMATS = ("json", "html", "pdf", "xlsx")
SCREEN_ROWS, PAPER_ROWS = 500, 20
_FILTERS = ("number", "whole", "percent", "age", "bounded_age", "bounded_number", "bounded_percent")


def environment(currency: str = "", timezone: str = "UTC") -> ImmutableSandboxedEnvironment:
    templates = ImmutableSandboxedEnvironment(
        loader=FileSystemLoader(resources.folder("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {name: getattr(figures, name) for name in _FILTERS}
    templates.filters |= {
        "money": lambda amount, digits=3: figures.money(amount, currency, digits),
        "bounded_money": partial(figures.bounded_money, currency=currency),
        "day": partial(figures.day, timezone=timezone),
    }
    return templates


def write_reports(
    folder: Path,
    run_id: str,
    results: Results,
    evidence: Evidence,
    fleet: Fleet,
    formats: Collection[str],
    mapper: Mapper,
) -> None:
    if "html" not in formats and "pdf" not in formats:
        return
    templates = environment(results.currency, results.timezone)
    context = {
        "logo": None,
        "site": None,
        "run_id": run_id,
        "results": results,
        "evidence": evidence,
        **_charts(results, evidence, mapper),
    }
    report = templates.get_template("report.html.j2")
    if "html" in formats:
        (folder / "report.html").write_bytes(report.render(context, paper=False, most_rows=SCREEN_ROWS).encode())
    if "pdf" in formats:
        from rmareport.report.pdf import to_pdf

        (folder / "report.pdf").write_bytes(to_pdf(report.render(context, paper=True, most_rows=PAPER_ROWS))[0])


def write_index(path: Path, runs: list[Any]) -> None:
    write_whole(path, b"")


def _charts(results: Results, evidence: Evidence, mapper: Mapper) -> dict[str, Any]:
    from rmareport.report import charts
    from rmareport.report.canvas import with_own_ids

    numbers = itertools.count()

    def trusted(drawn: dict[str, str]) -> dict[str, Markup]:
        """matplotlib has escaped the text in them."""
        return {name: Markup(with_own_ids(svg, f"c{next(numbers)}")) for name, svg in drawn.items()}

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
    drawn = mapper(charts.group_charts, jobs, 0.1 * len(jobs))
    return {
        "charted": [(group, trusted(svgs)) for (group, _), svgs in zip(jobs, drawn, strict=True)],
        "repair_charts": {curves.class_: trusted(charts.repair_charts(curves)) for curves in evidence.repairs},
        "trend_charts": trusted(trends),
    }
