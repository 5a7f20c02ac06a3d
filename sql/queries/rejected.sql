-- One row is a rejected row.
SELECT
    file,
    line,
    header AS "column",
    value,
    cause
FROM set_aside
JOIN inputs USING (file_id)
WHERE status = 'rejected'
ORDER BY source_index, file, line;
