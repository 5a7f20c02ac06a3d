-- title: Failures left open for over 30 days
-- severity: warning
-- counted: events
-- advice: They count as still down; after 90 days the asset's window ends. Close the order, or
--   retire the asset.

-- One row is an event that has been open for long.

-- Few repairs take a month, so an order that is open for longer may have been forgotten.
CREATE OR REPLACE TEMP MACRO long_open_us() AS 30 * day_us();

SELECT
    asset AS subject,
    'open since ' || day_of(start_us)
        || if(to_us = start_us + longest_open_stop_us(), '; its window ends 90 days later', '')
        AS detail,
    row_id
FROM events
JOIN assets USING (asset_id)
WHERE is_open AND to_us - start_us > long_open_us()
