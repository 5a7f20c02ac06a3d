-- title: Unread columns that could change the figures
-- severity: warning
-- counted: files
-- advice: Read each as its finding says, or list it under unread to confirm that it does not matter.
SELECT file, string_agg(doubt[2] || ' ' || doubt[3], '. ' ORDER BY doubt), NULL
FROM (SELECT DISTINCT file, unnest(doubts) AS doubt FROM inputs)
WHERE doubt[1] = 'unread_column'
GROUP BY file
