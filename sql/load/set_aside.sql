-- One row is a row that is not used: duplicate, ignored or rejected, with the first cause that applies.
CREATE TABLE set_aside AS
WITH unlisted_assets AS (
    SELECT DISTINCT lower(asset) FROM readable_events
    WHERE (SELECT NOT has_register OR keeps_unregistered FROM settings) AND EXISTS (FROM meter_rows)
),

by_time_or_asset AS (
    SELECT file_id, line, NULL AS asset,
        CASE
            WHEN start_us > w.to_us THEN 'it begins after as_of'
            WHEN coalesce(end_us, start_us) < w.from_us AND NOT ends_life(type) THEN 'it ends before the window'
        END AS time_fault,
        NULL AS asset_fault
    FROM readable_events, log_window w
    WHERE time_fault IS NOT NULL

    UNION ALL
    SELECT file_id, line, asset, NULL, cause FROM unregistered_events

    UNION ALL
    SELECT file_id, line, asset,
        CASE
            WHEN at_us > w.to_us THEN 'it begins after as_of'
            WHEN (NOT has_register OR keeps_unregistered) AND NOT is_registered
                AND lower(asset) NOT IN (FROM unlisted_assets) THEN 'its asset is not in the log'
        END,
        CASE WHEN has_register AND NOT keeps_unregistered AND NOT is_registered THEN 'is not in the register' END
    FROM (SELECT *, lower(asset) IN (SELECT asset_key FROM register_rows WHERE status = 'used') AS is_registered
        FROM meter_rows), log_window w, settings
    WHERE NOT is_rejected

    UNION ALL
    SELECT file_id, line, asset, 'it begins after as_of', NULL
    FROM life_rows, settings WHERE NOT is_rejected AND start_us > as_of_us
),

causes (precedence, file_id, line, status, cause, header, value) AS (
    SELECT 1, file_id, line, 'duplicate', cause, NULL, NULL FROM duplicates
    UNION ALL SELECT 1, file_id, line, 'duplicate', 'another row describes its asset', NULL, NULL
        FROM register_rows WHERE status = 'duplicate'
    UNION ALL SELECT 2, file_id, line, 'ignored', ignored_for, NULL, NULL FROM event_rows WHERE ignored_for IS NOT NULL
    UNION ALL SELECT 3, file_id, line, 'ignored', cause, NULL, NULL FROM paired_rows WHERE cause IS NOT NULL
    UNION ALL SELECT 4, file_id, line, 'rejected', cause, header, value FROM faults WHERE is_fatal
    UNION ALL SELECT 4, file_id, line, 'rejected', 'is listed twice, with different details', 'asset', asset
        FROM register_rows WHERE status = 'rejected'
    UNION ALL SELECT 5, file_id, line, 'ignored', time_fault, NULL, NULL
        FROM by_time_or_asset WHERE time_fault IS NOT NULL
    UNION ALL SELECT 6, file_id, line, 'rejected', asset_fault, 'asset', asset
        FROM by_time_or_asset WHERE asset_fault IS NOT NULL
    UNION ALL SELECT 6, file_id, line, 'rejected', 'is blank, and no as_of says how long the item has run', 'end', NULL
        FROM life_rows, log_window w WHERE start_us IS NOT NULL AND end_us IS NULL AND w.to_us IS NULL
)

SELECT * EXCLUDE (precedence) FROM causes
QUALIFY row_number() OVER (PARTITION BY file_id, line ORDER BY precedence) = 1;
