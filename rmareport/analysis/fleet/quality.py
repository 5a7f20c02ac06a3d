"""Run the data-quality checks. Each is one file in sql/checks, and takes its name from that file.

A file opens with a header of four entries, and a blank line. A long entry goes on in indented comment lines:

    -- title: Negative costs
    -- severity: warning
    -- counted: events
    -- advice: They count in totals, as credits. A stop whose net cost is not above 0 is left out
    --   of the mean costs.

`severity` is alarm, warning or note. `counted` says what the findings are a share of, and is a column of
sql/queries/check_totals.sql. The file ends with a query that gives one row for each finding, in three columns: its
subject, its detail, and the row_id of the input row to cite, or NULL. Macros for its thresholds may come before that.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Literal, cast, get_args

import duckdb

from rmareport.errors import ConfigError
from rmareport.results.evidence import CheckExample
from rmareport.results.fleet import Check
from rmareport.results.labels import MOST_NEW_WORDS, FleetCoverage, NewWord
from rmareport.warehouse.connection import Connection, literal, query, sql_files

# The report shows this many findings of each check. quality.csv has more.
EXAMPLES = 5
_EARLY_CHECKS = ("free_text_component", "class_for_each_asset")

_Severity = Literal["alarm", "warning", "note"]  # The gravest comes first.
_SEVERITIES = get_args(_Severity)
_HEADER_KEYS = ("title", "severity", "counted", "advice")
_ENTRY = re.compile(r"-- (\w+): *(\S.*)")
_CONTINUATION = re.compile(r"-- {2,}(\S.*)")
_FINAL_SEMICOLON = re.compile(r";\s*(--.*(\n\s*|\Z))*\Z")  # With any comments after it.
_MISTAKES_IN_SQL = (duckdb.ParserException, duckdb.BinderException, duckdb.CatalogException, duckdb.ConversionException)


@dataclass(frozen=True)
class _CheckFile:
    path: Path
    title: str
    severity: _Severity
    counted: str
    advice: str
    sql: str


def run_checks(connection: Connection, only: Collection[str] | None = None) -> tuple[list[Check], list[CheckExample]]:
    """Each check's count, and its first few findings. All the findings are left in the table `findings`.

    The checks that found something come first, the gravest at the top. One that has nothing to count is left out.
    """
    totals = query(connection, "check_totals").row(0, named=True)
    connection.execute(
        "CREATE OR REPLACE TABLE findings (check_name VARCHAR, subject VARCHAR, detail VARCHAR, row_id BIGINT)"
    )
    files = [_read_check(path, totals) for path in sql_files("checks") if only is None or path.stem in only]
    checks = [_run_check(connection, file, totals[file.counted]) for file in files if totals[file.counted]]
    checks.sort(key=lambda check: (not check.count, _SEVERITIES.index(check.severity), check.name))
    examples = query(connection, "findings", most=EXAMPLES)
    return checks, [CheckExample.from_row(row) for row in examples.to_dicts()]


def early_warnings(connection: Connection) -> tuple[list[Check], list[CheckExample]]:
    """As `run_checks`, for those few that a user should hear of before waiting for the analysis."""
    return run_checks(connection, only=_EARLY_CHECKS)


def label_coverage(connection: Connection) -> FleetCoverage:
    """How much of the work orders' texts was understood."""
    counts = query(connection, "label_coverage").row(0, named=True)
    new_words = [NewWord.from_row(row) for row in query(connection, "new_words", most=MOST_NEW_WORDS).to_dicts()]
    share = counts["with_component"] / counts["orders"] if counts["orders"] else None
    return FleetCoverage(**counts, share_labelled=share, new_words=new_words)


def _run_check(connection: Connection, file: _CheckFile, total: int) -> Check:
    try:
        count = _store_findings(connection, file)
    except _MISTAKES_IN_SQL as error:
        raise ConfigError(
            f"{file.path}: the check cannot be run. It must end with a query of subject, detail and row_id.\n{error}"
        ) from None
    return Check(
        name=file.path.stem,
        title=file.title,
        severity=file.severity,
        count=count,
        total=total,
        counted=file.counted,
        share=count / total,
        advice=file.advice,
    )


def _store_findings(connection: Connection, file: _CheckFile) -> int:
    """Add the check's rows to the table `findings`, and say how many there are."""
    statements = connection.extract_statements(file.sql)
    if not statements:
        raise ConfigError(f"{file.path}: there is no query below the header. Add one of subject, detail and row_id.")
    *macros, last = statements
    for macro in macros:
        connection.execute(macro)
    select = _FINAL_SEMICOLON.sub("", last.query)
    inserted = connection.execute(f"INSERT INTO findings SELECT {literal(file.path.stem)}, * FROM (\n{select}\n)")
    count: int = inserted.fetchall()[0][0]
    return count


def _read_check(path: Path, countable: Collection[str]) -> _CheckFile:
    text = path.read_text(encoding="utf-8")
    header = _read_header(path, text)
    for key in _HEADER_KEYS:
        if key not in header:
            raise ConfigError(f'{path}: the header has no {key}. Add the line "-- {key}: ..." at the top of the file.')
    for key, choices in (("severity", _SEVERITIES), ("counted", countable)):
        if header[key] not in choices:
            raise ConfigError(f'{path}: {key} is "{header[key]}". Choose from {", ".join(choices)}.')
    return _CheckFile(
        path=path,
        title=header["title"],
        severity=cast(_Severity, header["severity"]),
        counted=header["counted"],
        advice=header["advice"],
        sql=text,
    )


def _read_header(path: Path, text: str) -> dict[str, str]:
    """The entries in the comment lines with which the file opens."""
    header: dict[str, str] = {}
    key = None
    comments = takewhile(lambda line: line.startswith("--"), text.splitlines())
    for number, line in enumerate(comments, 1):
        entry = _ENTRY.fullmatch(line.rstrip())
        continuation = _CONTINUATION.fullmatch(line.rstrip())
        if entry and entry[1] in _HEADER_KEYS and entry[1] not in header:
            key = entry[1]
            header[key] = entry[2]
        elif continuation and key:
            header[key] += f" {continuation[1]}"
        else:
            raise ConfigError(
                f'{path}, line {number}: "{line}" does not belong in the header, which has one each of '
                f"{', '.join(_HEADER_KEYS)}. Indent a line that continues an entry, and put a blank line before any "
                "other comment."
            )
    return header
