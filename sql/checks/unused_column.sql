-- title: Columns that are not read
-- severity: note
-- counted: files
-- advice: No figure uses them, and none looks as if it should. List them under unread to confirm
--   that.

-- One row is a file in which the parser found such columns.
SELECT
    file AS subject,
    string_agg(subject || ' ' || detail, '. ' ORDER BY subject, detail) AS detail,
    NULL AS row_id
FROM file_doubts
WHERE check_name = 'unused_column'
GROUP BY file
