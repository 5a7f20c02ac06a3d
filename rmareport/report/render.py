"""Fill the templates, and write a run's reports."""

import logging
import operator
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rmareport.analysis.fleet.headlines import find_headlines
from rmareport.archive.workspace import write_whole
from rmareport.foundation.parallel import Mapper
from rmareport.foundation.progress import counted
from rmareport.report.limits import EVER_SHORTER_SUMMARIES, ON_ITS_OWN, ON_PAPER, ON_SCREEN, Limits
from rmareport.report.links import Anchors
from rmareport.report.pdf import write_pdf, write_summary_pdf
from rmareport.report.site import logo_address
from rmareport.report.templating import Templates
from rmareport.report.views.groups import with_pages
from rmareport.results.assets import AssetStory
from rmareport.results.changes import Changes
from rmareport.results.evidence import Evidence, GroupCurves
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult

# The charts and the workbook are imported only where they are used, since their libraries are slow to load.
if TYPE_CHECKING:
    from rmareport.report.charts import Charts

FORMATS = ("json", "html", "pdf", "xlsx")

# In a report with more than so many groups' pages, the HTML and the summary take this long.
_MANY_GROUPS = 5
_SECONDS_BESIDE_THE_PDF = 5.0

# A task writes one file, and may return a warning.
Task = Callable[[], str | None]


@dataclass(frozen=True)
class Issue:
    """One issue of the reports: all that one run's documents are made from."""

    folder: Path
    run_id: str
    results: Results
    evidence: Evidence
    changes: Changes | None
    site: str | None
    overrides: Path  # This folder holds the run's copy of the site's own templates and logo.
    unread_run: str | None = None  # This names the run before, if it is too damaged to compare with.


class Pages:
    """The report and the summary of one issue, as HTML. The charts are drawn once, for screen and paper alike."""

    def __init__(self, issue: Issue, mapper: Mapper) -> None:
        from rmareport.report.charts import draw_charts

        results = issue.results
        self._templates = Templates(results.currency, results.timezone, issue.overrides / "templates")
        self._issue = issue
        self._charts = draw_charts(results, issue.evidence, mapper)
        self._context = {
            "run_id": issue.run_id,
            "results": results,
            # Results that an older release made have no headlines of their own.
            "headlines": results.headlines or find_headlines(results),
            "evidence": issue.evidence,
            "changes": issue.changes,
            "unread_run": issue.unread_run,
            "site": issue.site,
            "logo": logo_address(issue.overrides),
        }

    @cached_property
    def _charts_for_paper(self) -> "Charts":
        return self._charts.for_paper()

    def for_screen(self, name: str) -> str:
        return self._page(name, ON_SCREEN, paper=False)

    def for_paper(self, name: str, limits: Limits = ON_PAPER) -> str:
        return self._page(name, limits, paper=True)

    def _page(self, name: str, limits: Limits, *, paper: bool) -> str:
        """The summary's links lead into the report of its own format."""
        groups = with_pages(self._issue.results, self._charts.charted_groups, limits.groups, paper)
        assets = [story for story in self._issue.evidence.assets if story.is_singled_out or not paper]
        report = "" if name == "report" else f"report.{'pdf' if paper else 'html'}"
        pages = {"group_pages": groups, "asset_pages": assets, "anchors": Anchors.of(groups, assets, report)}
        charts = self._charts_for_paper if paper else self._charts
        return self._templates.page(f"{name}.html.j2", self._context | pages, charts=charts, paper=paper, most=limits)


def write_reports(issue: Issue, formats: Collection[str], mapper: Mapper, nearby: Mapper) -> list[str]:
    """`mapper` draws the charts. `nearby` writes the slow files, so its processes must share this one's disk.

    The result has any warnings for whoever runs this.
    """
    tasks: list[Task] = []
    # A second process saves about this long, by laying out the PDF while the first writes the other files.
    seconds_to_save = 0.0
    if "html" in formats or "pdf" in formats:
        pages = Pages(issue, mapper)
        if "html" in formats:
            tasks.append(partial(_write_html, issue.folder, pages))  # The first task stays in this process.
        if "pdf" in formats:
            tasks += _pdf_tasks(issue.folder, pages)
            seconds_to_save += _SECONDS_BESIDE_THE_PDF if len(issue.evidence.groups) > _MANY_GROUPS else 0
    if "xlsx" in formats:
        from rmareport.report.workbook import seconds_to_write, write_workbook

        # It stays in this process if there is no HTML, and otherwise has its turn once that is written.
        workbook = partial(write_workbook, issue.folder, issue.run_id, issue.results, issue.evidence)
        tasks.insert(2 if "html" in formats else 0, workbook)
        seconds_to_save += seconds_to_write(issue.results)
    warnings = counted(nearby(operator.call, tasks, seconds_to_save), "documents written", len(tasks), are_alike=False)
    return list(dict.fromkeys(filter(None, warnings)))


def _write_html(folder: Path, pages: Pages) -> None:
    for name in ("report", "summary"):
        (folder / f"{name}.html").write_bytes(pages.for_screen(name).encode())


def _pdf_tasks(folder: Path, pages: Pages) -> list[Task]:
    report = pages.for_paper("report")
    tight = pages.for_paper("summary", replace(ON_PAPER, is_tight=True))
    summaries = [pages.for_paper("summary", limits) for limits in EVER_SHORTER_SUMMARIES]
    return [
        partial(write_pdf, folder / "report.pdf", report),
        partial(write_summary_pdf, folder / "summary.pdf", summaries, tight),
    ]


def write_group(path: Path, run_id: str, results: Results, group: GroupResult, curves: GroupCurves) -> None:
    from rmareport.report.charts import draw_group

    _write_one_page(path, "one_group", run_id, results, group=group, group_charts=draw_group(group, curves))


def write_asset(path: Path, run_id: str, results: Results, story: AssetStory) -> None:
    _write_one_page(path, "one_asset", run_id, results, story=story)


def _write_one_page(path: Path, name: str, run_id: str, results: Results, **subject: Any) -> None:
    """It is a PDF if `path` ends in .pdf, and otherwise HTML."""
    is_paper = path.suffix.lower() == ".pdf"
    context = {"run_id": run_id, "results": results, "site": None, "logo": None, "most": ON_ITS_OWN, **subject}
    page = Templates(results.currency, results.timezone).page(f"{name}.html.j2", context, paper=is_paper)
    if not is_paper:
        path.write_bytes(page.encode())
    elif warning := write_pdf(path, page):
        logging.getLogger(__name__).warning("%s", warning)


def write_index(path: Path, runs: list[dict[str, Any]], advice: list[dict[str, Any]]) -> None:
    """`runs` are rows of the history, newest first, each with the `files` that it has. `advice` has its changes."""
    context = {"runs": runs, "advice": advice, "most": ON_SCREEN}
    templates = Templates(runs[0]["currency"], runs[0]["timezone"])
    write_whole(path, templates.page("index.html.j2", context, paper=False).encode())
