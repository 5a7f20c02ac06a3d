-- title: Files that may not mean what was read, and settings without effect
-- severity: warning
-- counted: files
-- advice: Each finding names what decides it.

-- One row is a file that raised such doubts when it was parsed.
SELECT
    file AS subject,
    string_agg(subject || ' ' || detail, '. ' ORDER BY subject, detail) AS detail,
    NULL AS row_id
FROM file_doubts
WHERE check_name = 'doubtful_reading'
GROUP BY file
