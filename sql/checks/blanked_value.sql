-- title: Values that could not be used
-- severity: warning
-- counted: rows
-- advice: Each was blanked, and its row kept.
SELECT min(header), string_agg('"' || header || '" is "' || value || '", which ' || cause, '; ' ORDER BY header),
    row_key(file_id, line)
FROM faults ANTI JOIN set_aside USING (file_id, line)
GROUP BY file_id, line
