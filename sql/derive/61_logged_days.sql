-- One row is a day in the window on which a feed of events or meter readings has a record, with the
-- gap before it. The checks for gaps and for quiet feeds read this.
CREATE OR REPLACE TABLE logged_days AS
WITH records AS (
    SELECT
        file_of(row_id) AS file_id,
        start_us AS at_us
    FROM events

    UNION ALL
    SELECT
        file_id,
        at_us
    FROM used_meter_rows
),

days AS (
    SELECT
        source_index,
        source,
        floor(at_us / day_us()) AS day,
        min(at_us) AS first_us,
        max(at_us) AS last_us
    FROM records
    JOIN inputs USING (file_id)
    CROSS JOIN log_window
    WHERE at_us >= log_window.from_us
    GROUP BY ALL
)

SELECT
    *,
    first_us - lag(last_us) OVER (PARTITION BY source_index ORDER BY day) AS gap_us
FROM days;
