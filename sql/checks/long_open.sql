-- title: Failures left open for over 30 days
-- severity: warning
-- counted: events
-- advice: They count as still down; after 90 days the asset's window ends. Close the order, or retire the asset.
SELECT asset, 'open since ' || day_of(start_us)
    || CASE WHEN to_us = start_us + 90 * day_us() THEN '; its window ends 90 days later' ELSE '' END, row_id
FROM events JOIN assets USING (asset_id)
WHERE is_open AND to_us - start_us > 30 * day_us()
