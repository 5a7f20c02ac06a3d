"""The files in sql/ stay readable, and take what they know of event types from the one table of them."""

import re

import pytest
from kit import ROOT

from rmareport.config import EVENT_TYPES
from rmareport.warehouse.connection import session
from rmareport.warehouse.loading import open_stored
from rmareport.warehouse.schema import define_macros

# A migration never changes once it is released.
FILES = [path for path in sorted((ROOT / "sql").rglob("*.sql")) if path.parent.name != "migrations"]


def lines_matching(pattern):
    return [
        f"{path.relative_to(ROOT).as_posix()}, line {number}"
        for path in FILES
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
        if re.search(pattern, line)
    ]


def test_no_line_is_over_100_characters():
    assert lines_matching(r".{101}") == []


def test_no_file_relies_on_the_order_of_an_enum():
    assert lines_matching(r"enum_code|\b(min|max)\((type|ended_by)\)|\b(type|ended_by|censoring) (<|>|<=|>=) ") == []


def test_no_table_hides_its_columns_or_is_changed_afterwards():
    assert lines_matching(r"\bEXCLUDE\b|\bREPLACE \(|\bCOLUMNS\(|\bUPDATE\b") == []


@pytest.mark.parametrize("folder", ["load", "derive"])
def test_each_step_has_its_own_number(folder):
    numbers = [path.name.partition("_")[0] for path in FILES if path.parent.name == folder]
    assert all(number.isdigit() and not number.startswith("0") for number in numbers)
    assert len(set(numbers)) == len(numbers)
    assert len({len(number) for number in numbers}) == 1  # Otherwise 10 would run before 9.


@pytest.fixture(scope="module")
def types_where(tmp_path_factory):
    """Lists the stored event types that meet a condition, in order of precedence."""
    with session(tmp_path_factory.mktemp("scratch"), "100MB") as connection:
        open_stored(connection, None)
        define_macros(connection)
        connection.execute(
            "CREATE TABLE types AS SELECT unnest(enum_range(NULL::warehouse.event_type))::warehouse.event_type AS type"
        )

        def listed(condition):
            rows = connection.execute(f"FROM types WHERE {condition} ORDER BY precedence(type)").fetchall()
            return [name for (name,) in rows]

        yield listed


def test_the_warehouse_stores_the_same_types_as_the_table(types_where):
    assert types_where("true") == list(EVENT_TYPES)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("is_failure(type)", "failure found_failed"),
        ("is_corrective(type)", "failure found_failed induced"),
        ("ends_one_life(type)", "failure found_failed induced on_condition replacement"),
        ("ends_every_life(type)", "overhaul"),
        ("NOT ends_life(type)", "service inspection outage ignore"),
        ("NOT is_maintenance(type)", "outage ignore"),
    ],
)
def test_the_macros_agree_with_the_rules(condition, expected, types_where):
    assert types_where(condition) == expected.split()
