-- title: Events of unknown duration
-- severity: note
-- counted: events
-- advice: They add no downtime and have no part in repair times.

-- One row is an event without an end, in a source that has ends, whose asset is not still down.
SELECT
    asset AS subject,
    type::VARCHAR || ' on ' || day_of(start_us) || ' has no end' AS detail,
    row_id
FROM events
JOIN assets USING (asset_id)
WHERE has_ends AND NOT is_timed AND NOT is_open
