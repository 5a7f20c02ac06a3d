-- title: Columns that are not read
-- severity: note
-- counted: files
-- advice: No figure uses them, and none looks as if it should. List them under unread to confirm that.
SELECT file, string_agg(doubt[2] || ' ' || doubt[3], '. ' ORDER BY doubt), NULL
FROM (SELECT DISTINCT file, unnest(doubts) AS doubt FROM inputs)
WHERE doubt[1] = 'unused_column'
GROUP BY file
