"""Workbooks, pages and printed lists as people keep them. test_damage.py has the layouts that they share."""

import io
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter
import xlwt
from kit import check_counts, run, write_fleet
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from rmareport.config import Assets, Lives
from rmareport.errors import ConfigError, InputError

HEADER = ["asset", "type", "start", "end"]
HOUR_US = 3_600_000_000


def failure(day, end=...):
    return ["P1", "failure", datetime(2024, 1, day, 8), datetime(2024, 1, day, 10) if end is ... else end]


def workbook(rows, change=lambda book: None):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize(("end", "shown"), [("=C3+2/24", "#NOT CALCULATED!"), ("#REF!", "#REF!"), ("#N/A", "#N/A")])
def test_an_end_without_a_value_is_unknown_and_not_still_down(end, shown, tmp_path):
    content = workbook([HEADER, failure(1), failure(5, end)])
    published = run(write_fleet(tmp_path, 'as_of = 2024-02-01\n[[events]]\npath = "log.xlsx"', log_xlsx=content))
    assert (published.results.fleet.downtime_hours, check_counts(published)["unknown_duration"]) == (2, 1)
    assert f"{shown} in cell D3" in (published.folder / "quality.csv").read_text()


def test_the_zeros_that_a_program_stores_for_its_formulas_are_no_values(read):
    def downtimes(stored):
        output = io.BytesIO()
        with xlsxwriter.Workbook(output) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["asset", "type", "start", "repair_time"])
            for row, value in enumerate(stored, 1):
                sheet.write_row(row, 0, ["P1", "failure", "2024-01-01"])
                sheet.write_formula(row, 3, "=1+1", None, value)
        return read(output.getvalue())

    assert downtimes([2, 0])[0]["repair_hours"].to_list() == [2, 0]
    assert downtimes([0, 0])[1]["value"].to_list() == [f"#NOT CALCULATED! in cell D{row}" for row in (2, 3)]


def test_an_error_is_no_name(read):
    old, output = xlwt.Workbook(), io.BytesIO()
    sheet = old.add_sheet("Log")
    for column, header in enumerate(HEADER[:3]):
        sheet.write(0, column, header)
    sheet.row(1).set_cell_error(0, "#REF!")
    sheet.write(1, 1, "failure")
    sheet.write(1, 2, "2024-01-01")
    old.save(output)
    for content in (
        workbook([HEADER, ["#REF!", *failure(1)[1:]]]),
        output.getvalue(),
        "asset,type,start\n#REF!,failure,2024-01-01",
    ):
        assert read(content)[1].select("header", "cause", "is_fatal").rows() == [
            ("asset", "is an error in the spreadsheet", True)
        ]


def test_a_merged_cost_counts_once_and_a_merged_order_serves_each_part(read):
    def merge(book):
        for cells in ("A2:A3", "B2:B3", "C2:C3", "D2:D3", "F2:F3"):
            book.active.merge_cells(cells)

    rows, _, _ = read(
        workbook([[*HEADER, "component", "cost"], [*failure(1), "seal", 500], [None] * 4 + ["bearing"]], merge)
    )
    assert rows.select("asset", "component", "cost").rows() == [("P1", "seal", 500), ("P1", "bearing", None)]


def test_a_table_that_begins_at_c4_has_its_merges_and_errors_in_place(read):
    def fill(book):
        for row, cells in enumerate([HEADER, failure(1), [None, *failure(2, "#REF!")[1:]]], 4):
            for column, cell in enumerate(cells, 3):
                book.active.cell(row, column, cell)
        book.active.merge_cells("C5:C6")

    rows, faults, _ = read(workbook([], fill))
    assert (rows.select("line", "asset").rows(), faults["value"].to_list()) == (
        [(5, "P1"), (6, "P1")],
        ["#REF! in cell F6"],
    )


def test_serials_and_long_durations_in_a_workbook_that_counts_from_1904(read):
    def in_1904(book):
        book.epoch = CALENDAR_MAC_1904
        book.active["D2"].number_format = book.active["D3"].number_format = "[h]:mm"

    days = (datetime(2024, 1, 2) - datetime(1904, 1, 1)).days
    rows, _, _ = read(
        workbook([[*HEADER[:3], "repair_time"], *(["P1", "failure", days, d] for d in (1.25, 70))], in_1904)
    )
    assert rows["repair_hours"].to_list() == [30, 1680]
    assert rows["start_us"][0] == (datetime(2024, 1, 2) - datetime(1970, 1, 1)).days * 24 * HOUR_US


@pytest.mark.parametrize("cell", ["XFD1048576", "BZ1048576", "XFD3"])
def test_a_far_cell_is_named_and_a_far_format_is_harmless(cell, read):
    def paint(book):
        book.active[cell].number_format = "0.00"

    with pytest.raises(InputError, match=f"the cell {cell} lies"):
        read(workbook([HEADER, failure(1)], lambda book: book.active.__setitem__(cell, "x")))
    assert read(workbook([HEADER, failure(1)], paint))[0].height == 1


def test_a_second_sheet_like_the_log_is_named_and_hidden_rows_are_counted(read):
    def add(book):
        book.create_sheet("2023").append(HEADER[:3])
        book.active.row_dimensions[3].hidden = True

    content = workbook([HEADER, failure(1), failure(2)], add)
    rows, _, reading = read(content)
    assert (rows.height, [doubt.subject for doubt in reading.doubts]) == (2, ['the sheet "2023"'])
    assert "hidden or filtered out are read like any other: 1" in reading.assumptions[0]
    assert read(content, sheet=1)[2].doubts == []


def test_a_title_above_two_different_columns_is_never_taken_for_one_of_them(read):
    content = "asset,type,start,downtime,\n,,,planned,actual\nP1,failure,2024-01-01,8,3\nP1,failure,2024-02-01,8,5\n"
    assert [doubt.subject for doubt in read(content)[2].doubts if doubt.check == "unread_column"] == [
        '"downtime actual"'
    ]
    rows, _, _ = read(content, columns={"downtime": "actual"})
    assert ((rows["end_us"] - rows["start_us"]) / HOUR_US).to_list() == [3, 5]


def test_rows_of_data_that_look_like_layout_are_kept(read):
    register = "asset,class,in_service\nTotal station,survey,\nP1,pump,2020-01-01\nP2,,\nABC,,\n"
    assert read(register, Assets)[0]["asset"].to_list() == ["Total station", "P1", "P2", "ABC"]
    assert read("lower,upper,count\n*,10,6\n10,20,9\n", Lives)[0]["count"].to_list() == [6, 9]
    tags = "asset,start,type,end,mode\nUNIT:P1,2024-01-01,failure,,\nUNIT:P2,2024-01-02,failure,,\n"
    modes = "asset,mode,start,cost\n" + "".join(
        f"A,{m},2024-01-01,5\n" for m in ("Partial", "Total", "Partial", "Partial", "Total")
    )
    assert (read(tags)[0].height, read(modes, defaults={"type": "failure"})[0].height) == (2, 5)
    log = "asset,type,start,end\nP1,failure,unknown,unknown\nP2,failure,2024-01-01,2024-01-02\n"
    log += "P3,,,\n4031,,,\nP1,failure,2024-03-01,\n"
    assert read(log)[0]["is_rejected"].to_list() == [True, False, True, True, False]


def test_a_heading_above_each_repeated_header_gives_a_column_of_its_own(read):
    page = "Machine: {}\ntype,start,cost\nfailure,2024-01-0{},5\nfailure,2024-02-01,6\n\n"
    rows, faults, _ = read(page.format("Saw", 1) + page.format("Press", 2), columns={"asset": "Machine"})
    assert (rows["asset"].to_list(), faults.height) == (["Saw", "Saw", "Press", "Press"], 0)


def test_a_bar_or_a_quote_within_the_text_of_a_printed_list_stays_text(read):
    lines = [
        "|asset|mode    |type   |start     |",
        "|P1   |in | out|failure|2024-01-01|",
        '|P2   |"3 pipe |failure|2024-01-02|',
    ]
    rows, faults, _ = read("\n".join([*lines, "|*    |        |       |          |"]))
    assert (rows["mode"].to_list(), faults.height) == (["in | out", '"3 pipe'], 0)


def test_xml_records(read):
    record = '<o asset="P{0}"><type>failure</type><start>2024-01-0{0}</start><detail><part>seal</part></detail></o>'
    for count in (1, 2):
        content = '<?xml version="1.0"?><orders>' + "".join(map(record.format, range(1, count + 1))) + "</orders>"
        rows, _, _ = read(content, columns={"component": "detail.part"})
        assert rows.select("asset", "component").rows() == [("P1", "seal"), ("P2", "seal")][:count]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<html><body><p>Please log in</p></body></html>", "without a table"),
        ("<table><tr><td>asset<td>type<td>start<tr><td>P1<td>fail", "stops within its table"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "defines entities"),
        ('<?xml version="1.0"?><orders><o>', "damaged or incomplete"),
        (
            'asset,type,start,note\nP1,failure,2024-01-01,"' + "text\n" * 600 + '"\n',
            "line 2: the number of lines in a cell",
        ),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_what_is_no_whole_table_is_refused(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_cell_of_very_many_lines_is_refused_too(read):
    with pytest.raises(InputError, match="line 2: the number of lines in a cell"):
        read('asset,type,start,note\nP1,failure,2024-01-01,"' + "a\n" * 30_000 + '"\n')


def test_fill_down_names_a_column_that_is_there(read):
    with pytest.raises(ConfigError, match='Did you mean "asset"'):
        read("asset,type,start\nP1,failure,2024-01-01\n", fill_down=["assett"])


def costs(rows):
    return rows.filter(~rows["is_rejected"]).select("asset", "cost").rows()


ENTRIES = "asset,start,cost\nP1,2024-01-01,10\nP2,2024-01-01,20.5\n"
AS_FAILURES = {"defaults": {"type": "failure"}}


@pytest.mark.parametrize(
    "closing",
    ["Daily total,2024-01-01,30.5", "Total for 2024-01-01 to 2024-03-31,,30.5", "Average,,15.25\nMax,,20.5"],
)
def test_a_total_with_a_date_is_known_by_its_sum(closing, read):
    rows, faults, _ = read(f"{ENTRIES}{closing}\n", **AS_FAILURES)
    assert (costs(rows), faults.height) == ([("P1", 10), ("P2", 20.5)], 0)
    assert costs(read(f"{ENTRIES}Total,2024-01-02,7\n", **AS_FAILURES)[0])[-1] == ("Total", 7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ENTRIES + "asset,cost,start\n", 'line 4: a second header has "cost" where the first has "start"'),
        ("asset,start,downtime (h)\nP1,2024-01-01,1\nasset,start,downtime (min)\n", r"has \"downtime \(min\)\""),
        ("asset,start,downtime\n,,h\nP1,2024-01-01,1\nasset,start,downtime\n,,min\n", "line 5: a second row of units"),
    ],
)
def test_exports_that_were_joined_must_agree_on_their_columns(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content, **AS_FAILURES)


def test_what_follows_a_headings_name_is_no_part_of_it_and_a_ditto_repeats(read):
    lines = ["type,start,cost,mode", "Asset: P1 (2 items),Feed pump,,", "failure,2024-01-01,10,leak"]
    lines += [
        "Asset: P1 (continued),,,",
        "failure,2024-01-02,20,ditto",
        "Asset: P2,Fan,,",
        "failure,2024-01-03,30,worn",
    ]
    assert read("\n".join(lines))[0].select("asset", "mode").rows() == [("P1", "leak"), ("P1", "leak"), ("P2", "worn")]


def test_a_page_loses_no_row_to_its_footers_and_gains_no_digit_from_its_markup(read):
    footer = "</table><table><tr><td>Page<td>1</table><table>"
    rows = (
        '<tr><td>P1<td>2024-01-01<td><span style="display:none">9</span>10<sup>1</sup>',
        "<tr><td>P2<td>2024-01-02<td>50<br>150",
    )
    parsed, faults, _ = read(
        f"<table><tr><td>asset<td>start<td>cost{rows[0] * 2}{footer}{rows[1]}</table>", **AS_FAILURES
    )
    assert (costs(parsed), faults["cause"].to_list()) == ([("P1", 10), ("P1", 10), ("P2", None)], ["is not a number"])


def test_a_number_that_an_xml_workbook_shows_as_a_time_is_one(read):
    cells = "".join(f'<Cell><Data Type="String">{text}</Data></Cell>' for text in ("asset", "start", "repair_time"))
    entry = cells.replace("asset", "P1").replace("start", "2024-01-01")
    entry = entry.replace('<Cell><Data Type="String">repair_time', '<Cell StyleID="t"><Data Type="Number">1.125')
    styles = '<Styles><Style ID="t"><NumberFormat Format="[h]:mm"/></Style></Styles>'
    content = f"<Workbook>{styles}<Worksheet><Table><Row>{cells}</Row><Row>{entry}</Row></Table></Worksheet></Workbook>"
    assert read(content, **AS_FAILURES)[0]["repair_hours"].to_list() == [27]


def test_a_downtime_that_is_merged_over_two_stops_counts_once(read):
    rows = [[*HEADER[:3], "downtime"], [*failure(1)[:3], 2], failure(2)[:3]]
    parsed, _, reading = read(workbook(rows, lambda book: book.active.merge_cells("D2:D3")))
    assert ((parsed["end_us"] - parsed["start_us"]).sum(), len(reading.doubts)) == (2 * HOUR_US, 1)
