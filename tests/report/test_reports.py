"""The documents, as their readers get them: in a browser, as PDF, and in a spreadsheet."""

import os
import re
import shutil
import subprocess
from datetime import datetime

import openpyxl
import pytest
from kit import ROOT, YEAR, day, pumps, require, run, write_fleet
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

import rmareport
from rmareport.errors import ConfigError, RmaError
from rmareport.report import workbook
from rmareport.report.pdf import to_pdf
from rmareport.results.base import Estimate
from rmareport.wording import figures

AXE = ROOT / ".venv/axe-core/axe.min.js"


@pytest.fixture(scope="module")
def browser():
    path = require(os.environ.get("CHROMIUM") or shutil.which("chromium"), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def opened(browser, path, width=1280):
    """The page, and a list that collects its console messages, errors, dialogs and requests."""
    page, noise = browser.new_page(viewport={"width": width, "height": 900}), []
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(str(error)))
    page.on("request", lambda request: request.url == path.as_uri() or noise.append(request.url))
    page.goto(path.as_uri())
    return page, noise


def test_the_report_sorts_filters_and_follows_its_contents_offline(browser, demo_run):
    page, noise = opened(browser, demo_run / "report.html")
    page.get_by_role("navigation").get_by_role("link", name="Assets").click()
    assert page.url.endswith("#assets") and abs(page.locator("#assets").bounding_box()["y"]) < 60
    section, results = page.locator("#assets"), rmareport.open_run(demo_run).results
    section.get_by_role("button", name="Failures").focus()
    for expected in (min, max):
        page.keyboard.press("Enter")
        assert section.locator("tbody tr td").nth(1).inner_text() == str(expected(a.failures for a in results.assets))
    section.get_by_role("searchbox").fill("relief VALVE")
    assert section.locator("tbody tr:visible").count() == sum(a.class_ == "relief valve" for a in results.assets)
    assert page.evaluate("[...document.querySelectorAll('a[href^=\"#\"]')].every(a => document.querySelector(a.hash))")
    assert page.evaluate(
        "[...document.querySelectorAll('svg')].every(s => s.closest('[role=img]').ariaLabel.length > 20)"
    )
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(element => element.id)")
    assert (len(ids), noise) == (len(set(ids)), [])


@pytest.mark.parametrize("name", ["report.html", "summary.html", "../../index.html"])
def test_pages_fit_a_phone(name, browser, demo_run):
    page, noise = opened(browser, (demo_run / name).resolve(), width=360)
    assert (page.evaluate("document.documentElement.scrollWidth"), noise) == (360, [])


def test_the_summary_leads_to_an_action_s_evidence_and_on_to_an_asset_s_next_task(browser, demo_run):
    page, _ = opened(browser, demo_run / "summary.html")
    page.get_by_role("row").filter(has_text="Replace the mechanical seal").get_by_role("link").click()
    assert "Replace it every 5\u00a0months." in page.locator(":target .decision").inner_text()
    page.get_by_role("row").filter(has_text="Find out why").get_by_role("link", name="P-106").click()
    assert "Look first at mechanical seal" in page.locator(":target").inner_text()
    assert "Shaft out of line." in page.locator(":target .orders").inner_text()

    first = rmareport.open_run(demo_run).results.plan.tasks[0]
    heading = page.get_by_role("heading", name=first.asset)
    assert heading.count() == 0
    page.locator("#plan").get_by_role("link", name=first.asset).first.click()
    assert heading.is_visible() and abs(heading.bounding_box()["y"]) < 60
    assert f"Due in the next 30 days: {first.task} the {first.component}" in page.locator(":target").inner_text()
    page.locator(":target").get_by_role("link", name=first.component).first.click()
    assert page.locator(":target h3").inner_text() == first.label


def test_every_action_and_every_name_in_the_demo_s_tables_is_a_link(browser, demo_run):
    page, _ = opened(browser, demo_run / "report.html")
    assert page.locator(".actions a.evidence").count() == len(rmareport.open_run(demo_run).results.actions)
    for table in ("assets", "bad actors", "the watch list", "forecasts", "life models", "replacement"):
        headings = page.get_by_role("region", name=table, exact=True).locator("tbody th")
        assert headings.count() == headings.locator("a").count() > 0


@pytest.mark.parametrize("width", [360, 1400])
@pytest.mark.parametrize("name", ["report.html", "summary.html", "../../index.html"])
def test_axe_finds_nothing_serious(name, width, browser, demo_run):
    require(AXE.exists(), "axe-core, which `make test-tools` fetches,")
    page, _ = opened(browser, (demo_run / name).resolve(), width)
    page.evaluate(AXE.read_text(encoding="utf-8"))
    found = page.evaluate("axe.run({resultTypes: ['violations']}).then(results => results.violations)")
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []


@pytest.mark.parametrize("width", [360, 800, 1400])
def test_the_summary_s_tiles_stay_level(width, browser, demo_run):
    page, _ = opened(browser, demo_run / "summary.html", width)
    tiles = page.locator(".tile").all()
    levels = {(tile.bounding_box()["y"], tile.locator("b").bounding_box()["y"]) for tile in tiles}
    assert len(levels) == len({top for top, _ in levels}) < len(tiles)


def test_the_pdfs_are_archival_and_navigable(demo_run):
    report, summary = (PdfReader(demo_run / name) for name in ("report.pdf", "summary.pdf"))
    assert len(summary.pages) <= 2
    for document in (report, summary):
        assert (document.xmp_metadata.pdfaid_part, document.xmp_metadata.pdfaid_conformance) == ("3", "B")
        for number, page in enumerate(document.pages, 1):
            assert demo_run.name in page.extract_text() and f"Page {number} of" in page.extract_text()
    marks = {
        mark.title: report.get_destination_page_number(mark) + 1 for mark in report.outline[1] if hasattr(mark, "title")
    }
    assert re.search(rf"Watch list[. ]+{marks['9. Watch list']}\b", report.pages[0].extract_text())
    assert not re.search(r"Weibull|MTTF|B10|censor|hazard", "".join(page.extract_text() for page in summary.pages))


def test_a_chart_goes_to_pdf_without_a_line_in_the_log(demo_run, caplog):
    """A service's log would otherwise get thousands of warnings a night."""
    charts = re.findall(r"<svg.*?</svg>", (demo_run / "report.html").read_text(encoding="utf-8"), re.DOTALL)
    assert to_pdf("".join(charts[:12]))[1] > 0
    assert [record.getMessage() for record in caplog.records] == []


@pytest.mark.slow
def test_ctrl_c_while_a_chart_is_drawn_is_not_a_fault_of_the_chart(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("weasyprint.svg.SVG.draw", interrupted)
    with pytest.raises(KeyboardInterrupt):
        to_pdf(LOGO)


def test_the_workbook_has_real_numbers_and_dates(demo_run):
    book, results = openpyxl.load_workbook(demo_run / "results.xlsx"), rmareport.open_run(demo_run).results
    header, *rows = book["Classes"].values
    first = dict(zip(header, rows[0], strict=True))
    assert (first["class"], first["mtbf_hours_lower"]) == (
        results.classes[0].class_,
        pytest.approx(results.classes[0].mtbf_hours.lower),
    )
    assert dict(zip(header, rows[3], strict=True))["mtbf_hours"] is None  # the transformers have not failed
    assert any(isinstance(value, datetime) for value in list(book["Watch list"].values)[1])
    assert all(sheet.freeze_panes and sheet.auto_filter.ref for sheet in book.worksheets[1:])


@pytest.mark.sample
def test_a_table_that_outgrows_its_sheet_names_the_full_file(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 200)
    published = run(pumps(tmp_path, [("A", "", "failure", at, at) for at in range(10, 310, 10)]), formats=["xlsx"])
    assert openpyxl.load_workbook(published.folder / "results.xlsx")["Lives"]["A1"].value.endswith(
        "of 31 rows fit here. All are in lives.parquet."
    )


ODD_NAMES = ["<b id=x>$5 & $6", "=1+1", "<r>a</r>", "給水ポンプ", "Жидкий", "{{ 7*7 }}", "../up"]


def test_users_text_stays_text(browser, tmp_path):
    require(shutil.which("pdftotext"), "pdftotext")
    rows = [
        f'"{name}",{ODD_NAMES[0]},{ODD_NAMES[3]},failure,{day(20 + 37 * k + n * k)},{name}'
        for n, name in enumerate(ODD_NAMES)
        for k in range(4)
    ]
    events = "asset,class,component,type,start,mode\n" + "\n".join(rows)
    settings = (
        'name = "</title></style><i id=x> $a$"\ncurrency = "<u id=x>"\nmeter_unit = '
        f'"$x^$"\n{YEAR}[[events]]\npath = "e.csv"'
    )
    published = run(write_fleet(tmp_path, settings, e_csv=events), formats=None)
    for name in ("report.html", "summary.html", "../../index.html"):
        page, noise = opened(browser, (published.folder / name).resolve())
        assert (page.locator("#x").count(), page.locator("h1").inner_text(), noise) == (
            0,
            "</title></style><i id=x> $a$",
            [],
        )
    page, _ = opened(browser, published.folder / "report.html")
    assert sorted(page.locator("#assets tbody th").all_inner_texts()) == sorted(ODD_NAMES)
    assert "…d=x>$5 & $6"[-9:] in "".join(page.locator("svg text").all_text_contents())
    printed = subprocess.check_output(["pdftotext", published.folder / "report.pdf", "-"], encoding="utf-8")
    assert "給水ポンプ" in printed and "Жидкий" in printed
    book = openpyxl.load_workbook(published.folder / "results.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert sorted(row[1].strip() for row in list(book["Assets"].values)[1:]) == sorted(ODD_NAMES)


LOGO = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><rect width="40" height="20"/></svg>'


def with_template(folder, text, settings=""):
    fleet = pumps(folder, [("A", "", "failure", 10, 11)], settings)
    (fleet / "templates").mkdir(exist_ok=True)
    (fleet / "templates/summary.html.j2").write_text(text)
    (fleet / "logo.svg").write_text(LOGO)
    return fleet


@pytest.mark.slow
def test_a_site_sets_its_name_and_logo_and_extends_a_template(tmp_path):
    text = (
        '{% extends "builtin/summary.html.j2" %}{% block body %}{{ super() }}<p>Signed off: '
        "{{ results.fleet.failures }}</p>{% endblock %}"
    )
    published = run(
        with_template(tmp_path, text, '[report]\nsite = "North Works"\nlogo = "logo.svg"'), formats=["html", "pdf"]
    )
    page = (published.folder / "summary.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("North Works", "data:image/svg+xml;base64", "Signed off: 1"))
    assert sorted(published.manifest.overrides) == ["overrides/logo.svg", "overrides/templates/summary.html.j2"]


@pytest.mark.parametrize(
    "text",
    [
        "{{ results.__class__ }}",
        "{{ results.parse_file('x') }}",
        '{% include "../../rmareport.toml" %}',
        "{{ reslts }}",
        "{% if %}",
    ],
)
def test_a_template_that_is_wrong_or_leaves_its_sandbox_is_named(text, tmp_path):
    with pytest.raises(ConfigError, match=r"templates/summary.html.j2, line 2"):
        run(with_template(tmp_path, "\n" + text), formats=["html"])
    assert not (tmp_path / "workspace/runs").exists()


def test_rendering_reads_no_file_outside_the_fleet(tmp_path):
    (tmp_path / "outside.svg").write_text(LOGO)
    with pytest.raises(ConfigError, match="inside the fleet's folder"):
        run(with_template(tmp_path / "fleet", "", '[report]\nlogo = "../outside.svg"'))
    with pytest.raises(RmaError, match="could not be drawn"):
        to_pdf(f'<img src="{(tmp_path / "outside.svg").as_uri()}">')


def test_any_group_can_be_drawn_on_request(demo_run, tmp_path):
    rmareport.plot(demo_run, tmp_path / "g.html", class_="Process Pump", component="mechanical seal")
    assert (tmp_path / "g.html").read_text(encoding="utf-8").count("<svg") == 6
    with pytest.raises(ConfigError, match='Did you mean "transformer"'):
        rmareport.plot(demo_run, tmp_path / "g.html", class_="transformr")


def test_the_index_lists_the_newest_run_first(tmp_path):
    fleet = pumps(tmp_path, [("A", "", "failure", 10, 11), ("A", "", "failure", 200, 201)])
    names = [run(fleet, as_of=as_of).folder.name for as_of in ("2024-03-01", "2024-12-31")]
    index = (fleet / "workspace/index.html").read_text(encoding="utf-8")
    links = [f"{name}/{file}" for name in names[::-1] for file in ("plan.csv", "results.json")]
    assert re.findall(r'href="runs/([^"]+)"', index) == links and "99.45%" in index


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (figures.number(4912.3, 2), "4,900"),
        (figures.number(0.00034567), "0.000346"),
        (figures.number(1.2e14), "1.2×10¹⁴"),
        (figures.percent(0.99996), "99.9960%"),
        (figures.percent(1 - 1e-12), ">99.99999%"),
        (figures.percent(None), "unknown"),
        (figures.age(713_000), "81.3 years"),
        (figures.age(0.01, "days"), "14.4 min"),
        (figures.age(50_000, "hours", "meter"), "50,000 h"),
        (figures.money(-31_234, "EUR", 2), "−EUR 31,000"),
        (figures.bounded_age(Estimate(lower=7600))[0], "at least 7,600 h"),
        (figures.bounded_age(Estimate(value=5, lower=2), "km")[1], "2 or more"),
    ],
)
def test_figures(written, expected):
    assert written.replace("\u00a0", " ") == expected


EVENTS, TABLE = '[[events]]\npath = "d.csv"\n', '[[lives]]\npath = "d.csv"\n'
COSTS = "[[component]]\nplanned_cost = 1\nfailure_cost = 9\n[[requirement]]\navailability = 0.9\n"
THIN_FLEETS = {
    "one moment": (EVENTS, "asset,type,start\nA,failure,2024-01-01\n"),
    "down throughout": (EVENTS, "asset,type,start,end,cost\nA,failure,2024-01-01,2024-03-01,0\n"),
    "only an outage": (EVENTS, "asset,type,start,end\nA,outage,2024-01-01,2024-03-01\n"),
    "hidden, never seen": (
        EVENTS + "[[component]]\nhidden = true\n",
        "asset,type,start\nA,service,2024-01-01\nA,service,2024-05-01\n",
    ),
    "hidden, on no meter": (
        EVENTS + '[[component]]\nhidden = true\nclock = "meter"\n',
        "asset,type,start\nA,found_failed,2024-01-01\nA,found_failed,2024-05-01\n",
    ),
    "hidden, for one moment": (
        EVENTS + "[[component]]\nhidden = true\ngiven = { mttf = 9 }\n",
        "asset,type,start\nA,service,2024-01-01\n",
    ),
    "demands": ('[[demands]]\npath = "d.csv"\n', "class,demands,failures\na,0,0\nb,5,5\n"),
    "empty counts": (TABLE, "time,count\n5,0\n"),
    "ties": (TABLE, "time,count\n5,9\n"),
    "all found failed": (TABLE, "time,event\n5,left\n6,left\n7,left\n"),
    "barely a maximum": (TABLE, "time,event,count\n1,left,2\n2,left,3\n1,right,3\n2,right,2\n"),
    "ages far apart": ('unit = "km"\n' + TABLE, "time,event,count\n1e-6,F,1\n1,F,1\n1e6,F,1\n1e9,S,1000000\n"),
    "ages close together": (TABLE, "time,event\n1000,F\n1000.01,F\n1000.02,F\n999,S\n"),
}


@pytest.mark.parametrize("name", THIN_FLEETS)
def test_a_thin_fleet_still_gets_its_reports(name, tmp_path):
    settings, rows = THIN_FLEETS[name]
    published = run(write_fleet(tmp_path, settings + COSTS, d_csv=rows), formats=["html", "xlsx"])
    assert [group.reason for group in published.results.groups if "broke down" in group.reason] == []
    for page in ("report.html", "summary.html"):
        text = re.sub(r"<script>.*", "", (published.folder / page).read_text(encoding="utf-8"), flags=re.DOTALL)
        assert re.findall(r".{30}\b(?:nan|inf|None(?! has| of|\.))\b", text) == []
