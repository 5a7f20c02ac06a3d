-- title: Unread columns that could change the figures
-- severity: warning
-- counted: files
-- advice: Read each as its finding says, or list it under unread to confirm that it does not
--   matter.

-- One row is a file in which the parser found such columns.
SELECT
    file AS subject,
    string_agg(subject || ' ' || detail, '. ' ORDER BY subject, detail) AS detail,
    NULL AS row_id
FROM file_doubts
WHERE check_name = 'unread_column'
GROUP BY file
