-- title: Values that could not be used
-- severity: warning
-- counted: rows
-- advice: Each was blanked, and its row kept.

-- A downtime agrees with its end as in rmareport/ingest/sources/events/spans.py: within a tenth of
-- itself, or a quarter of an hour.
CREATE OR REPLACE TEMP MACRO agrees(written_us, found_us) AS
    abs(written_us - found_us) <= greatest(written_us / 10, 15 * minute_us());

-- One row is a used row in which values were blanked. A downtime is no fault if it differs from the
-- time to its end only because it counts the working hours.
WITH overruled AS (
    SELECT
        asset_id,
        row_id,
        events.start_us,
        events.end_us AS stop_us,
        overruled_downtime_us
    FROM events
    JOIN scheduled_assets USING (asset_id)
    JOIN event_rows ON row_key(file_id, line) = row_id
    WHERE overruled_downtime_us IS NOT NULL
),

explained AS (
    SELECT row_id
    FROM in_working_time('overruled')
    WHERE agrees(overruled_downtime_us, working_stop_us - working_start_us)
)

SELECT
    min(header) AS subject,
    string_agg('"' || header || '" is "' || value || '", which ' || cause, '; ' ORDER BY header)
        AS detail,
    row_key(file_id, line) AS row_id
FROM faults
ANTI JOIN set_aside USING (file_id, line)
WHERE NOT (cause LIKE 'disagrees with the end%' AND row_key(file_id, line) IN (FROM explained))
GROUP BY file_id, line
