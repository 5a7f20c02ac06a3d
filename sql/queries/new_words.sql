-- One row is one of the $most commonest words in the used orders' texts that have no entry.
SELECT
    word,
    count(*) AS orders,
    min(note) AS example
FROM used_event_rows
JOIN text_new_words USING (note)
WHERE component IS NULL AND is_maintenance(type)
GROUP BY word
ORDER BY orders DESC, word
LIMIT $most;
