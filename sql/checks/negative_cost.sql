-- title: Negative costs
-- severity: warning
-- counted: events
-- advice: They count in totals, as credits. A stop whose net cost is not above 0 is left out of the
--   mean costs.

-- One row is an event with a negative cost.
SELECT
    asset AS subject,
    round(cost::DOUBLE, 2) || ' on ' || day_of(start_us) AS detail,
    row_id
FROM events
JOIN assets USING (asset_id)
WHERE cost < 0
