-- One row is a cause of rejection in one file, with its first example. Each unknown type is a cause
-- of its own. The commonest come first.
SELECT
    file,
    min(line) AS line,
    header,
    arg_min_null(value, set_aside.line) AS value,
    cause,
    count(*) AS rows
FROM set_aside
JOIN inputs USING (file_id)
WHERE status = 'rejected'
GROUP BY file, header, cause, CASE WHEN cause = 'is not a known type' THEN lower(value) END
ORDER BY rows DESC, file, min(set_aside.line);
