"""A new quality check is one file in sql/checks, and a mistake in it names that file."""

import polars as pl
import pytest
from kit import pumps, run

from rmareport import ConfigError
from rmareport.analysis.fleet import quality
from rmareport.steps.pipeline import make_job
from rmareport.steps.preview import previewed

EVENTS = [("A", "", "failure", 10, 11, 5000), ("A", "", "failure", 20, 21, 50)]
CHECK = """\
-- title: Costly events
-- severity: note
-- counted: events
-- advice: Look for a misplaced
--   decimal point.

-- One row is an event that cost much.
CREATE OR REPLACE TEMP MACRO high_cost() AS 1000;

SELECT asset AS subject, 'on ' || day_of(start_us) AS detail, row_id
FROM events JOIN assets USING (asset_id)
WHERE cost > high_cost();  -- A semicolon does no harm.
"""


@pytest.fixture
def check_file(tmp_path, monkeypatch):
    """The only file in sql/checks."""
    path = tmp_path / "costly_event.sql"
    monkeypatch.setattr(quality, "sql_files", lambda folder: [path])
    return path


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    job = make_job(pumps(tmp_path_factory.mktemp("fleet"), EVENTS, extra="cost"), None, None, ["json"])
    with previewed(job.fleet, job.workspace) as preview:
        preview.derive()
        yield preview.connection


def test_one_file_adds_a_check(check_file, tmp_path):
    check_file.write_text(CHECK)
    published = run(pumps(tmp_path / "fleet", EVENTS, extra="cost"))
    (check,) = published.results.quality
    assert (check.title, check.count, check.total) == ("Costly events", 1, 2)
    assert check.advice == "Look for a misplaced decimal point."
    findings = pl.read_csv(published.folder / "quality.csv").rows()
    assert findings == [("costly_event", "A", "on 2024-01-11", "events.csv", 2)]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("-- title: Costly events\n", "", ": the header has no title"),
        ("severity: note", "severity: high", ': severity is "high". Choose from alarm, warning, note'),
        ("counted: events", "counted: orders", ': counted is "orders". Choose from events, failures'),
        ("-- counted", "-- count", ', line 3: "-- count: events" does not belong in the header'),
        ("-- counted: events", "-- title: Again", ", line 3: .* does not belong in the header"),
        ("--   decimal", "-- decimal", ", line 5: .* Indent a line that continues an entry"),
        (", row_id", "", ": the check cannot be run"),
        ("cost >", "price >", ": the check cannot be run(?s:.*)price"),
        ("FROM events", "FROM orders", ": the check cannot be run(?s:.*)orders"),
        ("SELECT", "SELEKT", ": the check cannot be run"),
        (CHECK[CHECK.index("CREATE") :], "", ": there is no query below the header"),
    ],
)
def test_a_mistake_names_the_file(right, wrong, message, check_file, connection):
    check_file.write_text(CHECK.replace(right, wrong))
    with pytest.raises(ConfigError, match=rf"costly_event\.sql{message}"):
        quality.run_checks(connection)
