-- title: Events of unknown duration
-- severity: note
-- counted: events
-- advice: They add no downtime and have no part in repair times.
SELECT asset, type::VARCHAR || ' on ' || day_of(start_us) || ' has no end', row_id
FROM events JOIN assets USING (asset_id)
WHERE has_ends AND NOT is_timed AND NOT is_open
