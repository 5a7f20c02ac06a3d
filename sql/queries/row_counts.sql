-- One row is a file, with what became of its rows.
WITH set_aside_counts AS (
    SELECT
        file_id,
        count(*) FILTER (status = 'duplicate') AS duplicate,
        count(*) FILTER (status = 'ignored') AS ignored,
        count(*) FILTER (status = 'rejected') AS rejected
    FROM set_aside
    GROUP BY ALL
)

SELECT
    file,
    kind,
    kind NOT IN ('assets', 'meters') AS is_log,
    row_count AS read,
    row_count - coalesce(duplicate + ignored + rejected, 0) AS used,
    coalesce(duplicate, 0) AS duplicate,
    coalesce(ignored, 0) AS ignored,
    coalesce(rejected, 0) AS rejected,
    notes,
    assumptions
FROM inputs
LEFT JOIN set_aside_counts USING (file_id)
ORDER BY source_index, file, recency;
