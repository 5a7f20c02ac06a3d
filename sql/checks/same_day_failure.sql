-- title: Failures that start and end on one date, without times
-- severity: warning
-- counted: failures
-- advice: They count as no downtime, so availability is overstated and repair times are
--   understated. Give times, or a downtime column.

-- One row is such a failure.
SELECT
    asset AS subject,
    'on ' || day_of(start_us) AS detail,
    row_id
FROM events
JOIN assets USING (asset_id)
WHERE is_failure(type) AND is_date AND is_timed AND end_us = start_us
