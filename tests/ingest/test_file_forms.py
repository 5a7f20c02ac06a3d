"""One table, saved in every way that people save it, reads the same."""

import csv
import gzip
import io
import json
from datetime import datetime

import openpyxl
import polars as pl
import pytest
import xlwt
from kit import ROOT, SHARED, needs_shared, results_of, run, write_fleet

from rmareport.config import Lives
from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files import limits, text

CLEAN = (ROOT / "tests/data/orders.csv").read_text(encoding="utf-8")


def delimited(rows, separator=",", **options):
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator="\n", **options).writerows(rows)
    return output.getvalue()


def changed(rows, fields, change):
    columns = [rows[0].index(field) for field in fields if field in rows[0]]
    return [
        rows[0],
        *([change(cell) if cell and i in columns else cell for i, cell in enumerate(row)] for row in rows[1:]),
    ]


def timed(rows, change):
    form = (lambda moment: moment.strftime(change)) if isinstance(change, str) else change
    return changed(rows, ("start", "end"), lambda cell: form(datetime.fromisoformat(cell)))


def typed(rows):
    return [
        [cell if cell != "" else None for cell in row] for row in changed(timed(rows, lambda m: m), ["cost"], float)
    ]


def aligned(rows, justify, gap):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(gap.join(justify(c, w) for c, w in zip(row, widths, strict=True)).rstrip() + "\n" for row in rows)


def xlsx(rows):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this export"])
    sheet = book.create_sheet("Orders")
    for row in [[], ["Work orders"], *typed(rows)]:
        sheet.append(row)
    book.save(output)
    return output.getvalue()


def xls(rows):
    book, output = xlwt.Workbook(), io.BytesIO()
    sheet, as_date = book.add_sheet("Orders"), xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    for r, row in enumerate(typed(rows)):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *([as_date] if isinstance(cell, datetime) else []))
    book.save(output)
    return output.getvalue()


def parquet(rows):
    output = io.BytesIO()
    pl.DataFrame(typed(rows)[1:], schema=rows[0], orient="row").write_parquet(output)
    return output.getvalue()


def german(cell):
    return f"{float(cell):,.2f} €".translate(str.maketrans(",.", ".,"))


FORMS = {
    "bom and crlf": lambda rows: delimited(rows).replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac line ends": lambda rows: delimited(rows).replace("\n", "\r"),
    "utf-16 with tabs": lambda rows: delimited(rows, "\t").encode("utf-16"),
    "utf-16 without a mark": lambda rows: delimited(rows).encode("utf-16-be"),
    "german excel": lambda rows: delimited(changed(timed(rows, "%d.%m.%Y %H:%M"), ["cost"], german), ";").encode(
        "cp1252"
    ),
    "american excel": lambda rows: delimited(
        changed(timed(rows, "%m/%d/%y %I:%M %p"), ["cost"], lambda c: f"${float(c):,.2f}")
    ),
    "full-width characters": lambda rows: delimited(
        changed(rows, ["cost", "type"], lambda c: "".join(chr(ord(x) + 0xFEE0) for x in c))
    ),
    "row of units": lambda rows: delimited([rows[0], [""] * (len(rows[0]) - 2) + ["[EUR]", "-"], *rows[1:]]),
    "sep line": lambda rows: "sep=|\n" + delimited(rows, "|"),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "title, blank, repeated header and total rows": lambda rows: delimited(
        [
            ["Work orders, by type"],
            [],
            *rows[:3],
            [""] * len(rows[0]),
            rows[0],
            *rows[3:],
            ["Total", *["9.75"] * (len(rows[0]) - 1)],
        ]
    ),
    "repeated header name": lambda rows: delimited([[*rows[0], "type"], *([*row, "x"] for row in rows[1:])]),
    "case and spaces": lambda rows: delimited(
        [
            [f" {h.upper()} " for h in rows[0]],
            *changed(rows, ["type", "asset"], lambda c: f" {c.upper().replace('_', ' ')}  ")[1:],
        ]
    ),
    "trailing separators": lambda rows: delimited([rows[0], *([*row, ""] for row in rows[1:])]),
    "notes over several lines": lambda rows: delimited(changed(rows, ["note"], lambda c: f'{c},\n\nsee 3" pipe\n')),
    "month names": lambda rows: delimited(timed(rows, "%a, %B %d, %Y %H:%M")),
    "short month names": lambda rows: delimited(timed(rows, "%d-%b-%y %H:%M:%S")),
    "offsets": lambda rows: delimited(
        timed(rows, lambda m: pl.Series([m]).dt.offset_by("-5h")[0].isoformat() + "-05:00")
    ),
    "excel serials": lambda rows: delimited(
        timed(rows, lambda m: f"{(m - datetime(1899, 12, 30)).total_seconds() / 86400:.7f}")
    ),
    "left-aligned": lambda rows: aligned(rows, str.ljust, "  "),
    "right-aligned": lambda rows: aligned(rows, str.rjust, "  "),
    "space-separated": lambda rows: delimited(rows, " "),
    "gzip": lambda rows: gzip.compress(delimited(rows).encode()),
    "json lines": lambda rows: "".join(
        json.dumps({k: v for k, v in zip(rows[0], r, strict=True) if v}) + "\n" for r in rows[1:]
    ),
    "xlsx": xlsx,
    "xls": xls,
    "parquet": parquet,
}


def utc(column):
    return [moment and f"{moment:%Y-%m-%d %H:%M}" for moment in column.cast(pl.Datetime("us"))]


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_file(form, read):
    rows, faults, _ = read(FORMS[form](list(csv.reader(io.StringIO(CLEAN)))))
    assert faults.rows() == []
    assert rows["asset"].to_list() == ["007", "007", "P 2", "P 2", "7", "007"]
    assert rows["cost"].to_list() == [1234.5, 99.25, 25000, -40, 0, 310.75]
    assert utc(rows["start_us"])[:2] == ["2024-02-13 08:30", "2024-03-01 00:00"]
    may_differ = ["line", "row_hash", *["note"] * (form == "notes over several lines")]
    assert rows.drop(may_differ).equals(read(CLEAN)[0].drop(may_differ))


@pytest.mark.slow
@needs_shared
def test_the_small_fleet_gives_its_results_in_every_form(tmp_path):
    small = SHARED / "fleets/small"
    rows = list(csv.reader(io.StringIO((small / "events.csv").read_text())))
    files = {f"events{n}_dat": form(rows) for n, form in enumerate(FORMS.values())}
    files = {name: content if isinstance(content, bytes) else content.encode() for name, content in files.items()}
    settings = (small / "rmareport.toml").read_text()
    expected = results_of(run(small, tmp_path / "clean"))
    for name, content in files.items():
        fleet = write_fleet(
            tmp_path / name, settings, assets_csv=(small / "assets.csv").read_bytes(), events_csv=content
        )
        assert results_of(run(fleet)) == expected, name


@pytest.mark.parametrize(
    ("damage", "lines"),
    [
        ({"seized": '"seized'}, [4]),
        ({"leaks at": '"leaks at', "still down": 'still down"'}, [2]),  # two that look like one long cell
        ({"P 2,Dichtung außen,failure": '"P 2,Dichtung außen,failure'}, [4]),
        ({"25000": "25,000"}, [4]),
        ({"99.25,": "99.25"}, [3]),
        ({"seized": 'a 3" pipe'}, []),
    ],
)
def test_a_stray_quote_or_a_shifted_row_costs_that_row_only(damage, lines, read):
    content = CLEAN
    for old, new in damage.items():
        content = content.replace(old, new)
    rows, faults, _ = read(content)
    assert (rows["line"].to_list(), faults["line"].to_list()) == ([2, 3, 4, 5, 6, 7], lines)


def test_a_cell_may_span_lines_and_blocks(read, monkeypatch):
    content = FORMS["notes over several lines"](list(csv.reader(io.StringIO(CLEAN))))
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 60)
    rows, faults, _ = read(content)
    assert (rows["line"].to_list(), faults.height) == ([2, 6, 7, 11, 15, 16], 0)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Подпиточный агрегат", "cp1251"), ("給水ポンプ", "cp932"), ("Pompe à côté", "cp1252")]
)
def test_legacy_code_pages_are_detected_and_the_guess_is_stated(name, encoding, read):
    rows, _, reading = read(
        f"asset,type,start\n{name},failure,2024-01-01\n{name},service,2024-01-02\n".encode(encoding)
    )
    assert (rows["asset"][0], encoding in reading.assumptions[0]) == (name, True)


def events(*starts, separator=",", extra="", value=""):
    return delimited(
        [["asset", "type", "start", extra or "note"], *(["A", "failure", start, value] for start in starts)], separator
    )


@pytest.mark.parametrize(
    "starts",
    [("01/02/2024", "03/04/2024"), ("13/02/2024", "02/14/2024"), ("24/02/03", "24/02/27"), ("24-03-15", "24-04-16")],
)
def test_unclear_dates_stop_and_name_the_setting(starts, read):
    with pytest.raises(ConfigError, match="date_order"):
        read(events(*starts))


@pytest.mark.parametrize(("order", "date"), [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")])
def test_date_order_decides(order, date, read):
    assert utc(read(events("01/02/03"), date_order=order)[0]["start_us"]) == [f"{date} 00:00"]


def test_the_whole_file_settles_day_or_month(read, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 100)
    rows, _, reading = read(events(*["01/02/2024"] * 30, "02/13/2024"))
    assert utc(rows["start_us"])[0] == "2024-01-02 00:00"
    assert any("month first" in note for note in reading.notes)


def test_unclear_numbers_stop_and_name_the_setting(read):
    content = events("2024-01-01", separator=";", extra="cost", value="1.234")
    with pytest.raises(ConfigError, match='decimal = ","'):
        read(content)
    assert [read(content, decimal=mark)[0]["cost"][0] for mark in ".,"] == [1.234, 1234]


def test_the_hours_that_daylight_saving_skips_and_repeats(read):
    content = (
        "asset,type,start,end\nA,failure,2024-03-31 02:30,2024-03-31 04:00\nA,failure,2024-10-27 "
        "02:45,2024-10-27 02:10\n"
    )
    rows, faults, _ = read(content, timezone="Europe/Berlin")
    assert (utc(rows["start_us"]), faults.height) == (["2024-03-31 01:30", "2024-10-27 00:45"], 0)
    assert utc(rows["end_us"]) == ["2024-03-31 02:00", "2024-10-27 01:10"]


def test_date_and_time_in_separate_columns_and_a_fallback(read):
    clocks = ["14:30", "2:30:00 PM", "143000", "0.604166667", "1899-12-31 14:30:00", "24:00:00", ""]
    rows = [["A", "failure", "13.02.2024", clock, ""] for clock in clocks] + [
        ["A", "failure", "00.00.0000", "08:00", "20.02.2024"]
    ]
    settings = {"columns": {"start": ["day", "clock"]}, "fallbacks": {"start": "planned"}}
    parsed = read(delimited([["asset", "type", "day", "clock", "planned"], *rows]), **settings)[0]
    assert utc(parsed["start_us"]) == ["2024-02-13 14:30"] * 5 + [
        "2024-02-14 00:00",
        "2024-02-13 00:00",
        "2024-02-20 00:00",
    ]


def test_a_durations_unit_comes_from_the_setting_or_the_header_or_is_stated_as_assumed(read):
    def hours(header, **settings):
        rows, _, reading = read(
            events("2024-01-01", extra=header, value="90"), columns={"repair_time": header}, **settings
        )
        return rows["repair_hours"][0], bool(reading.assumptions)

    assert [hours("Fix (min)"), hours("fix", duration_unit="days"), hours("fix")] == [
        (1.5, False),
        (2160, False),
        (90, True),
    ]


def test_workbook_cells_keep_their_meaning(read):
    from datetime import timedelta

    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["asset", "type", "start", "repair_time", "cost"])
    for length in (timedelta(hours=1.5), timedelta(hours=26.5), timedelta(days=70)):
        book.active.append([10004711, "failure", datetime(2024, 1, 2), length, 1234.567])
    book.create_sheet("Copy").append(["asset", "type", "start", "repair_time", "cost"])
    book.save(output)
    with pytest.raises(ConfigError, match="`sheet`"):
        read(output.getvalue())
    rows = read(output.getvalue(), sheet="sheet")[0]
    assert rows.select("asset", "repair_hours", "cost").rows() == [("10004711", h, 1234.567) for h in (1.5, 26.5, 1680)]


def test_a_number_cell_keeps_its_value_beside_text_with_a_decimal_comma(read):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["asset", "type", "start", "cost"],
        *(["A", "failure", "2024-01-01", c] for c in (1.125, "2,5", "1.125")),
    ):
        book.active.append(row)
    book.save(output)
    assert read(output.getvalue())[0]["cost"].to_list() == [1.125, 2.5, 1125]


INF = float("inf")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("time\n5\n7\n", [(5, 5, 1), (7, 7, 1)]),
        ("time\tevent\t\tcount\n.5\tF\t2.\n4\tSuspended\t0\n9\tLeft\t3\n", [(0.5, 0.5, 2), (4, INF, 0), (0, 9, 3)]),
        ("lower upper event count\n1 1 Left 1\n1 2 Interval 2\n3 3 Right 95\n", [(0, 1, 1), (1, 2, 2), (3, INF, 95)]),
        ("lower,upper\n,4\n2,2\n3,\n3,inf\n", [(0, 4, 1), (2, 2, 1), (3, INF, 1), (3, INF, 1)]),
        ("time,mode\n5,Surge\n300,Suspended\n", [(5, 5, 1), (300, INF, 1)]),
        ("time,event\n5,1.0\n6,0.0\n", [(5, 5, 1), (6, INF, 1)]),
    ],
)
def test_life_tables(table, expected, read):
    rows, faults, _ = read(table, Lives)
    assert (rows.select("lower", "upper", "count").rows(), faults.height) == (expected, 0)


def test_event_words_are_never_guessed(read):
    with pytest.raises(InputError, match='line 3: "event" is "removed"'):
        read("time,event\n5,failed\n6,removed\n", Lives)
    with pytest.raises(ConfigError, match="could mean failed or censored"):
        read("time,censor\n5,1\n", Lives, columns={"event": "censor"})
    assert read("time,censored\n5,1\n", Lives, columns={"event": "censored"})[0]["upper"][0] == INF


def test_bad_lives_are_rejected_and_not_mended(read):
    faults = read("time,entry,count\n-1,0,1\n5,6,1\n5,0,1.5\n5,x,1\nnan,0,1\n5,0,\n", Lives)[1]
    assert sorted(faults.filter("is_fatal")["line"]) == [2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (bytes(range(256)) * 20, "not a table"),
        (b"PK\x03\x04 broken", "no readable workbook"),
        (b"PAR1 broken", "damaged"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged or incomplete"),
        (gzip.compress(b"0" * 2**27, 9), "decompressed size"),
        (CLEAN.replace("seized", "x" * 100_001), "line 4: the length of a cell"),
        ("asset,type,start" + ",x" * 2000 + "\n", "number of columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_cannot_be_read_is_refused_clearly(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content)


def test_file_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(InputError, match="size in bytes is over the limit of 100"):
        read(CLEAN)


def test_a_short_line_and_a_long_one_do_not_cancel_out(read):
    rows, faults, _ = read(events(*["2024-01-01"] * 3, value="x") + "A,failure,2024-01-02\nA,failure,2024-01-03,x,y\n")
    assert (rows.height, sorted(faults["line"])) == (5, [5, 6])


def test_a_decimal_comma_that_shows_late_applies_to_the_whole_file(read, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 100)
    content = (
        events(*["2024-01-01"] * 20, separator="\t", extra="cost", value="1.234") + "A\tfailure\t2024-01-02\t2,5\n"
    )
    assert read(content)[0]["cost"].to_list() == [1234] * 20 + [2.5]
