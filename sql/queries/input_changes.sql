-- One row is a file of tonight or of the last good run, with how its rows compare with those of the
-- other night in its source. `compared_files` lists the files, and `compared_rows` has their rows.
-- A row is lost or gained if the other night has neither its cells nor its record.
WITH all_rows AS NOT MATERIALIZED (
    SELECT *
    FROM compared_rows
    JOIN compared_files USING (file_id)
),

-- Most rows are the same on both nights, and their hashes show that quickly.
unlike_hashes AS (
    SELECT source_index, row_hash
    FROM all_rows
    GROUP BY ALL
    HAVING bool_and(is_tonight) OR bool_and(NOT is_tonight)
),

unlike_rows AS (
    SELECT * FROM all_rows SEMI JOIN unlike_hashes USING (source_index, row_hash)
),

-- Where a record has several versions, the newest of each night is compared.
records AS (
    SELECT
        source_index,
        record,
        bool_or(is_tonight) AND bool_or(NOT is_tonight) AS is_on_both_nights,
        arg_max(stated, (arrival, -line::BIGINT)) FILTER (NOT is_tonight) AS stated_before,
        arg_max(stated, (arrival, -line::BIGINT)) FILTER (is_tonight) AS stated_tonight
    FROM all_rows
    SEMI JOIN unlike_rows USING (source_index, record)
    WHERE NOT is_rejected
    GROUP BY source_index, record
),

-- A blank that has been filled in is no change, since that is how an order is completed.
judged_rows AS (
    SELECT
        file_id,
        is_tonight,
        line,
        at_us,
        is_rejected,
        coalesce(is_on_both_nights, false) AS is_known,
        list_filter(
            map_keys(stated_before),
            lambda field: stated_before[field] IS NOT NULL
                AND stated_before[field] IS DISTINCT FROM stated_tonight[field]
        ) AS changed_fields,
        (file_id, line) IN (SELECT (file_id, line) FROM set_aside WHERE status = 'rejected')
            AS is_rejected_tonight
    FROM unlike_rows
    LEFT JOIN records USING (source_index, record)
),

file_totals AS (
    SELECT
        file_id,
        is_tonight,
        count(*) AS rows,
        max(line) AS last_line,
        min(at_us) FILTER (NOT is_rejected) AS first_us,
        max(at_us) FILTER (NOT is_rejected) AS last_us
    FROM all_rows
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
        count(*) FILTER (is_known AND len(changed_fields) > 0) AS changed,
        mode(changed_fields[1]) FILTER (is_known) AS changed_field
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
