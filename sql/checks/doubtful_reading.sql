-- title: Files that may not mean what was read, and settings without effect
-- severity: warning
-- counted: files
-- advice: Each finding names what decides it.
SELECT file, string_agg(doubt[2] || ' ' || doubt[3], '. ' ORDER BY doubt), NULL
FROM (SELECT DISTINCT file, unnest(doubts) AS doubt FROM inputs)
WHERE doubt[1] = 'doubtful_reading'
GROUP BY file
