-- title: Rejected rows
-- severity: warning
-- counted: rows
-- advice: They are in no figure. rejected.csv lists them all.

-- One row is a rejected row.
SELECT
    coalesce(header, 'the row') AS subject,
    concat_ws(' ', '"' || value || '"', cause) AS detail,
    row_key(file_id, line) AS row_id
FROM set_aside
WHERE status = 'rejected'
