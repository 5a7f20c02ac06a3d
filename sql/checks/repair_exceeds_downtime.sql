-- title: Repair times longer than their downtime
-- severity: note
-- counted: events
-- advice: They count as written. If the column holds labour hours of several people, it overstates
--   the MTTR.

-- One row is an event whose repair took longer than the event did. Dates alone cannot show that.

-- Repair times are often rounded to a tenth of an hour.
CREATE OR REPLACE TEMP MACRO rounding_hours() AS 0.1;

SELECT
    asset AS subject,
    round(repair_hours::DOUBLE, 1) || ' h of repair within '
        || round(in_hours(end_us - start_us), 1) || ' h' AS detail,
    row_id
FROM events
JOIN assets USING (asset_id)
WHERE is_timed AND NOT is_date AND repair_hours > in_hours(end_us - start_us) + rounding_hours()
