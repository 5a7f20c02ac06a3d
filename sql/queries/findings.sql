-- One row is something that a check found. There are at most $most rows for each check.
SELECT
    check_name AS "check",
    subject,
    detail,
    file,
    line_of(row_id) AS line
FROM findings
LEFT JOIN inputs ON file_id = file_of(row_id)
QUALIFY row_number() OVER (PARTITION BY check_name ORDER BY subject, detail, row_id) <= $most
ORDER BY ALL;
