-- title: Values that could not be used
-- severity: warning
-- counted: rows
-- advice: Each was blanked, and its row kept.

-- One row is a used row in which values were blanked.
SELECT
    min(header) AS subject,
    string_agg('"' || header || '" is "' || value || '", which ' || cause, '; ' ORDER BY header)
        AS detail,
    row_key(file_id, line) AS row_id
FROM faults
ANTI JOIN set_aside USING (file_id, line)
GROUP BY file_id, line
