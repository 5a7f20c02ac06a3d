-- title: Rejected rows
-- severity: warning
-- counted: rows
-- advice: They are in no figure. rejected.csv lists them all.
SELECT coalesce(header, 'the row'), concat_ws(' ', '"' || value || '"', cause), row_key(file_id, line)
FROM set_aside WHERE status = 'rejected'
