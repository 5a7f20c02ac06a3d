"""Run the data-quality checks in sql/checks. Each file names itself in its opening comments."""

import re

from rmareport.foundation import resources
from rmareport.results.evidence import CheckExample
from rmareport.results.fleet import Check
from rmareport.warehouse.connection import Connection, query

EXAMPLES = 5
_SEVERITIES = ("alarm", "warning", "note")


def run_checks(connection: Connection) -> tuple[list[Check], list[CheckExample]]:
    """Also leaves every finding in the table `findings`."""
    totals = query(connection, "check_totals").row(0, named=True)
    connection.execute(
        "CREATE OR REPLACE TABLE findings (check_name VARCHAR, subject VARCHAR, detail VARCHAR, row_id BIGINT)"
    )
    checks = []
    for file in sorted((resources.folder("sql") / "checks").glob("*.sql")):
        text = file.read_text(encoding="utf-8")
        about = dict(re.findall(r"^-- (title|severity|counted|advice): (.*)$", text, re.MULTILINE))
        total = totals[about["counted"]]
        if total:
            count = connection.execute(f"INSERT INTO findings SELECT ?, * FROM (\n{text}\n)", [file.stem]).fetchall()[
                0
            ][0]
            checks.append(
                Check.model_validate(
                    {"name": file.stem, "count": count, "total": total, "share": count / total, **about}
                )
            )
    checks.sort(key=lambda check: (not check.count, _SEVERITIES.index(check.severity), check.name))
    return checks, [CheckExample.from_row(row) for row in query(connection, "findings", most=EXAMPLES).to_dicts()]
