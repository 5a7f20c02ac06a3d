-- One row is a file of tonight or of the last good run, with how its rows compare with those of the
-- other night in its source. It reads what the files in sql/compare have made.
WITH rejected_tonight AS (
    SELECT file_id, line, status FROM set_aside WHERE status = 'rejected'
),

judged_rows AS (
    SELECT
        file_id,
        is_tonight,
        line,
        at_us,
        is_rejected,
        row_tonight IS NOT NULL AS is_known,
        changed_field,
        status IS NOT NULL AS is_rejected_tonight
    FROM unlike_rows
    LEFT JOIN known_records USING (source_index, record)
    LEFT JOIN changed_records USING (source_index, record)
    LEFT JOIN rejected_tonight USING (file_id, line)
),

file_totals AS (
    SELECT
        file_id,
        is_tonight,
        count(*) AS rows,
        max(line) AS last_line,
        min(at_us) FILTER (NOT is_rejected) AS first_us,
        max(at_us) FILTER (NOT is_rejected) AS last_us
    FROM compared_rows
    GROUP BY ALL
),

differences AS (
    SELECT
        file_id,
        is_tonight,
        count(*) AS unlike,
        count(*) FILTER (is_rejected_tonight) AS newly_rejected,
        count(*) FILTER (NOT is_known AND NOT is_rejected) AS unmatched,
        max(line) FILTER (NOT is_known) AS last_unmatched_line,
        min(at_us) FILTER (NOT is_known AND NOT is_rejected) AS first_unmatched_us,
        quantile_disc(at_us, 0.5) FILTER (NOT is_known AND NOT is_rejected) AS median_unmatched_us,
        max(at_us) FILTER (NOT is_known AND NOT is_rejected) AS last_unmatched_us,
        count(changed_field) AS changed,
        mode(changed_field) AS changed_field
    FROM judged_rows
    GROUP BY ALL
)

SELECT
    file_id,
    is_tonight,
    coalesce(rows, 0) AS rows,
    first_us,
    last_us,
    coalesce(unlike, 0) AS unlike,
    coalesce(newly_rejected, 0) AS newly_rejected,
    coalesce(unmatched, 0) AS unmatched,
    coalesce(last_unmatched_line = last_line, false) AS is_last_row_unmatched,
    first_unmatched_us,
    median_unmatched_us,
    last_unmatched_us,
    coalesce(changed, 0) AS changed,
    changed_field
FROM compared_files
LEFT JOIN file_totals USING (file_id, is_tonight)
LEFT JOIN differences USING (file_id, is_tonight)
ORDER BY arrival;
