"""The pages of groups and assets, the links that lead to them, and how the documents fill their sheets."""

import base64
import html
import io
import re
from datetime import date

import openpyxl
import polars as pl
import pytest
from kit import YEAR, cli, day, pumps, run, unpack_stored_fleet, write_fleet
from PIL import Image
from pypdf import PdfReader

import rmareport
from rmareport.archive.advice_history import latest_changes
from rmareport.errors import ConfigError
from rmareport.report.charts.canvas import new_axes, styled
from rmareport.report.charts.svg import as_image, to_svg
from rmareport.report.pdf import to_pdf, write_summary_pdf
from rmareport.report.views.runs import advice_in_words


def text_of(path):
    """What a reader sees of a page."""
    page = re.sub(
        r"<(style|script)>.*?</\1>|</?(a|b|code)\b[^>]*>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL
    )
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


@pytest.fixture(scope="module")
def three_pumps(tmp_path_factory):
    """All run for the whole year. A has 6 seal failures and 1 of its bearing; B and C have 1 and 3 between them."""
    rows = [("A", "seal", "failure", at, at, f"leak <i>{at}</i>") for at in range(30, 330, 50)]
    rows += [("A", "bearing", "failure", 200, 200, "noise"), ("B", "seal", "failure", 90, 90, "drip")]
    rows += [("C", "bearing", "failure", at, at, "hot") for at in (50, 150, 250)]
    register = "asset,class,in_service\n" + "".join(f"{name},pump,2024-01-01\n" for name in "ABC")
    return run(pumps(tmp_path_factory.mktemp("pumps"), rows, register=register, extra="note"), formats=["html"])


@pytest.mark.whole_run
def test_an_asset_s_page_compares_it_with_the_rest_of_its_class_and_has_its_orders(three_pumps, tmp_path):
    rmareport.plot(three_pumps.folder, tmp_path / "a.html", asset=" a")
    text = text_of(tmp_path / "a.html")
    assert "It has had 7 failures, where others of its kind have about 2." in text
    assert "seal 6 0.5 bearing 1 1.5" in text
    assert "seal 85 days" in text and "bearing 165 days" in text
    assert "7 Oct 2024 failure seal 0 h leak <i>280</i>" in text


@pytest.mark.slow
def test_an_asset_s_page_is_a_pdf_on_request(three_pumps, tmp_path):
    assert cli("plot", three_pumps.folder, tmp_path / "c.pdf", "--asset", "C").returncode == 0
    assert PdfReader(tmp_path / "c.pdf").pages[0].extract_text().count("hot") == 3


@pytest.mark.parametrize(
    ("names", "message"),
    [({"asset": "D"}, 'no asset "D"'), ({}, "Name either"), ({"asset": "A", "class_": "pump"}, "Name either")],
)
def test_plot_says_what_is_wrong_with_a_name(names, message, three_pumps, tmp_path):
    with pytest.raises(ConfigError, match=message):
        rmareport.plot(three_pumps.folder, tmp_path / "a.html", **names)


def test_an_asset_of_a_run_without_a_plan_is_drawn(tmp_path):
    unpack_stored_fleet("format-3", tmp_path)
    rmareport.plot(tmp_path / "fleet", tmp_path / "a.html", asset="A")
    assert all(order in text_of(tmp_path / "a.html") for order in ("WO1", "WO2", "WO4"))


@pytest.mark.whole_run
def test_the_summary_has_no_empty_section(three_pumps):
    headings = re.findall(r"<h2>(.*?)</h2>", (three_pumps.folder / "summary.html").read_text(encoding="utf-8"))
    assert headings == ["The last 90 days, against the 90 before", "What to do", "How far the data can be trusted"]


def test_a_short_log_is_drawn_by_week_and_one_loss_is_no_pareto(tmp_path):
    events = "asset,type,start\n" + "".join(f"A,failure,{day(at)}\n" for at in (3, 4, 9, 22, 23, 24))
    settings = 'observed_from = 2024-01-03\nas_of = 2024-01-29\n[[events]]\npath = "e.csv"\n'
    published = run(write_fleet(tmp_path, settings, e_csv=events), formats=["html"])
    assert [(week.start.date(), week.failures) for week in published.results.weeks] == [
        (date(2024, 1, 3), 2),
        (date(2024, 1, 8), 1),
        (date(2024, 1, 15), 0),
        (date(2024, 1, 22), 3),
    ]
    page = (published.folder / "report.html").read_text(encoding="utf-8")
    assert "Failures, by week" in page and "Pareto chart" not in page and "There is nothing to rank" in page


def test_a_log_without_failures_has_no_chart_of_them(tmp_path):
    published = run(pumps(tmp_path, [("A", "", "service", 10, 11), ("A", "", "service", 200, 201)]), formats=["html"])
    page = (published.folder / "report.html").read_text(encoding="utf-8")
    assert "Downtime (hours), by month" in page and "Failures, by month" not in page


def test_the_demo_says_each_interval_and_each_warning_in_one_way(demo_run):
    summary, report = (text_of(demo_run / name) for name in ("summary.html", "report.html"))
    assert "every 10,000 running h" in summary and "Advised: 10,000 running h" in report
    assert "Today: 640 days" in report and "Advised: 5 months" in report
    assert not re.search(r"(every|of) (468|470) running days", summary + report)
    assert report.count("The bounds on the MTBF assume a constant failure rate") == 1
    assert report.index("Classes compared MTBF") < report.index("Numerator") > report.index("Appendix B")
    assert not re.search("Dash-dot|Dotted|did not end in one", summary + report)


def test_the_workbook_has_the_plan_with_real_dates(demo_run):
    header, *rows = openpyxl.load_workbook(demo_run / "results.xlsx")["Plan"].values
    tasks = pl.read_csv(demo_run / "plan.csv", try_parse_dates=True)
    assert header == tuple(tasks.columns)
    assert [(row[0], row[6].date()) for row in rows] == tasks.select("asset", "due").rows()


def test_on_paper_each_group_has_one_sheet_and_no_sheet_is_nearly_empty(demo_run):
    report = PdfReader(demo_run / "report.pdf")
    sheets = {name: report.get_destination_page_number(place) for name, place in report.named_destinations.items()}
    of_groups = sorted(sheet for name, sheet in sheets.items() if name.startswith("group-"))
    assert [*of_groups, sheets["asset_pages"]] == list(range(sheets["groups"], sheets["groups"] + 12))
    assert min(len(sheet.extract_text()) for sheet in report.pages) > 600


def links_of(document):
    return [note.get_object() for sheet in document.pages for note in sheet.get("/Annots", [])]


def test_the_pdfs_link_each_action_to_a_place_in_the_report(demo_run):
    report, summary = (PdfReader(demo_run / name) for name in ("report.pdf", "summary.pdf"))
    addresses = [link["/A"]["/URI"] for link in links_of(summary)]
    assert addresses[:2] == ["report.pdf#group-1", "report.pdf#group-2"]
    places = [address.removeprefix("report.pdf#") for address in addresses] + [
        link["/Dest"] for link in links_of(report)
    ]
    assert "asset-1" in places and set(places) <= set(report.named_destinations)


@pytest.mark.slow
@pytest.mark.parametrize(("lines", "sheets"), [(45, 1), (70, 2)])
def test_a_summary_is_set_smaller_only_to_spare_a_nearly_empty_sheet(lines, sheets, tmp_path):
    def draft(height):
        return f"<style>p {{ margin: 0; height: {height}mm }}</style>" + "<p>x</p>" * lines + '<div id="end"></div>'

    write_summary_pdf(tmp_path / "s.pdf", [draft(6)], tight=draft(3))
    assert len(PdfReader(tmp_path / "s.pdf").pages) == sheets


@pytest.mark.slow
def test_no_image_asks_to_be_interpolated_even_inside_an_svg():
    png = io.BytesIO()
    Image.new("RGBA", (4, 4), (200, 0, 0, 128)).save(png, "png")
    address = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    pdf = to_pdf(f'<img src="{address}"><svg width="9" height="9"><image href="{address}" width="9" height="9"/></svg>')
    assert b"/Interpolate false" in pdf.content and b"/Interpolate true" not in pdf.content


@pytest.mark.slow
def test_a_character_that_no_font_has_is_printed_as_its_code_with_a_warning(tmp_path):
    events = f"asset,type,start\nP\U0010fff0,failure,{day(9)}\n"
    fleet = write_fleet(tmp_path, YEAR + '[[events]]\npath = "e.csv"', e_csv=events)
    done = cli("run", fleet, "--formats", "pdf", "--workers", "1")
    assert "No installed font has the characters U+10FFF0" in done.stderr
    printed = "".join(
        sheet.extract_text() for sheet in PdfReader(rmareport.open_run(fleet).folder / "report.pdf").pages
    )
    assert "P[U+10FFF0]" in printed and "No installed font" in printed


def test_the_index_says_since_when_each_piece_of_advice_has_stood():
    def advice(run_id, component, verdict, months=None):
        subject = {"run_id": run_id, "class": "pump", "component": component, "segment": None, "clock": "calendar"}
        return subject | {"verdict": verdict, "task": "replace", "interval": months, "unit": months and "months"}

    rows = [advice("1", "seal", "not_shown"), advice("2", "seal", "replace", 6.0), advice("3", "seal", "replace", 4.0)]
    rows += [advice("4", "seal", "replace", 4.0), advice("1", "belt", "replace", 3.0)]
    rows += [advice(run_id, "board", "run_to_failure") for run_id in "1234"]
    changes = latest_changes(pl.DataFrame(rows), list("1234")).to_dicts()
    assert [
        (row["component"], advice_in_words(row["now"]), row["since"], advice_in_words(row["before"]), row["changes"])
        for row in changes
    ] == [
        ("seal", "replace every 4\u00a0months", "3", "replace every 6\u00a0months", 2),
        ("belt", "no advice", "2", "replace every 3\u00a0months", 1),
        ("board", "run it to failure", "1", "no advice", 0),
    ]


@pytest.mark.slow
def test_the_demo_s_nights_end_in_the_same_results_as_its_last_night_alone(tmp_path):
    last = rmareport.demo(tmp_path / "nights", assets=30, formats=["html"], nights=3)
    alone = rmareport.demo(tmp_path / "alone", assets=30, formats=["json"])
    assert last.results == alone.results
    history = pl.read_parquet(tmp_path / "nights/workspace/history/runs.parquet")
    assert history["as_of"].diff().drop_nulls().dt.total_hours().to_list() == [24, 24]
    index = text_of(tmp_path / "nights/workspace/index.html")
    assert "How the figures have moved" in index and "process pump · mechanical seal replace every" in index
    assert "What changed since the last run" in text_of(last.folder / "summary.html")


@pytest.mark.parametrize(
    ("label", "printed"),
    [
        ("50%25 #2 ? <b>&amp;\"'", "50%25 #2 ? <b>&amp;\"'"),
        ("Müller\x07Süd", "Müller Süd"),
        ("a\U0010fffd", "a[U+10FFFD]"),
    ],
)
def test_a_chart_that_is_printed_as_an_image_keeps_its_text(label, printed):
    with styled():
        axes = new_axes()
        axes.text(0, 0.5, label)
        pdf = to_pdf(as_image(to_svg(axes)))
    assert PdfReader(io.BytesIO(pdf.content)).pages[0].extract_text().strip() == printed
