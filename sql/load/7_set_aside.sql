-- One row is a row that is not used: duplicate, ignored or rejected, with the first cause that
-- applies. `header` and `value` name the cell that is at fault, if one is.
CREATE TABLE set_aside AS
-- These are needed only to judge meter readings, and only where the log says who is in the fleet.
WITH logged_assets AS (
    SELECT DISTINCT lower(asset) AS asset_key
    FROM readable_events
    WHERE (SELECT NOT has_register OR keeps_unregistered FROM settings)
        AND EXISTS (FROM meter_rows)
),

readings AS (
    SELECT
        file_id,
        line,
        asset,
        at_us,
        lower(asset) IN (SELECT asset_key FROM register_rows WHERE status = 'used') AS is_registered
    FROM meter_rows
    WHERE NOT is_rejected
),

judged_readings AS (
    SELECT
        file_id,
        line,
        asset,
        CASE
            WHEN at_us > log_window.to_us THEN 'it begins after as_of'
            WHEN (NOT has_register OR keeps_unregistered)
                AND NOT is_registered
                AND lower(asset) NOT IN (FROM logged_assets)
                THEN 'its asset is not in the log'
        END AS ignored_for,
        has_register AND NOT keeps_unregistered AND NOT is_registered AS is_unregistered
    FROM readings, log_window, settings
),

-- An event before the window is kept if it ends a life, since it dates the birth of the next.
events_outside_window AS (
    SELECT
        file_id,
        line,
        CASE
            WHEN start_us > log_window.to_us THEN 'it begins after as_of'
            WHEN coalesce(end_us, start_us) < log_window.from_us AND NOT ends_life(type)
                THEN 'it ends before the window'
        END AS cause
    FROM readable_events
    CROSS JOIN log_window
    WHERE cause IS NOT NULL
),

-- Each SELECT here is one rule. Where several apply to a row, the lowest priority number wins.
causes (priority, file_id, line, status, cause, header, value) AS (
    SELECT 1, file_id, line, 'duplicate', cause, NULL, NULL
    FROM duplicates

    UNION ALL
    SELECT 1, file_id, line, 'duplicate', 'another row describes its asset', NULL, NULL
    FROM register_rows
    WHERE status = 'duplicate'

    UNION ALL
    SELECT 2, file_id, line, 'ignored', ignored_for, NULL, NULL
    FROM event_rows
    WHERE ignored_for IS NOT NULL

    UNION ALL
    SELECT 3, file_id, line, 'ignored', cause, NULL, NULL
    FROM paired_rows
    WHERE cause IS NOT NULL

    UNION ALL
    SELECT 4, file_id, line, 'rejected', cause, header, value
    FROM faults
    WHERE is_fatal

    UNION ALL
    SELECT 4, file_id, line, 'rejected', 'is listed twice, with different details', 'asset', asset
    FROM register_rows
    WHERE status = 'rejected'

    UNION ALL
    SELECT 5, file_id, line, 'ignored', cause, NULL, NULL
    FROM events_outside_window

    UNION ALL
    SELECT 5, file_id, line, 'ignored', ignored_for, NULL, NULL
    FROM judged_readings
    WHERE ignored_for IS NOT NULL

    UNION ALL
    SELECT 5, file_id, line, 'ignored', 'it begins after as_of', NULL, NULL
    FROM life_rows, settings
    WHERE NOT is_rejected AND start_us > as_of_us

    UNION ALL
    SELECT 6, file_id, line, 'rejected', cause, 'asset', asset
    FROM unregistered_events

    UNION ALL
    SELECT 6, file_id, line, 'rejected', 'is not in the register', 'asset', asset
    FROM judged_readings
    WHERE is_unregistered

    UNION ALL
    SELECT 6, file_id, line, 'rejected',
        'is blank, and no as_of says how long the item has run', 'end', NULL
    FROM life_rows, log_window
    WHERE start_us IS NOT NULL AND end_us IS NULL AND log_window.to_us IS NULL
)

SELECT
    file_id,
    line,
    status,
    cause,
    header,
    value
FROM causes
QUALIFY row_number() OVER (PARTITION BY file_id, line ORDER BY priority) = 1;
