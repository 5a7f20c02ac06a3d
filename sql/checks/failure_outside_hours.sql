-- title: Failures outside the working hours
-- severity: warning
-- counted: failures with working hours
-- advice: They count as failures, though the time around them does not count as uptime. If the
--   assets do run then, the MTBF is too low: check the shifts and the time zone.

-- One row is a failure that begins outside its asset's working hours. A date alone does not show
-- that, and a hidden failure may well be found while its asset is idle.
WITH failures AS (
    SELECT
        asset_id,
        row_id,
        calendar_id,
        start_us
    FROM events
    JOIN scheduled_assets USING (asset_id)
    WHERE calendar_id IS NOT NULL AND type = 'failure' AND NOT is_date
)

SELECT
    asset AS subject,
    'it begins at ' || strftime(moment(start_us), '%Y-%m-%d %H:%M') || ' UTC' AS detail,
    row_id
FROM failures
ASOF LEFT JOIN shifts ON shifts.calendar_id = failures.calendar_id AND opens_us <= start_us
JOIN assets USING (asset_id)
WHERE start_us BETWEEN from_us AND to_us AND coalesce(start_us > closes_us, true)
