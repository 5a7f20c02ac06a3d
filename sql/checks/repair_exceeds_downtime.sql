-- title: Repair times longer than their downtime
-- severity: note
-- counted: events
-- advice: They count as written. If the column holds labour hours of several people, it overstates the MTTR.
SELECT asset, round(repair_hours::DOUBLE, 1) || ' h of repair within ' || round(in_hours(end_us - start_us), 1) || ' h', row_id
FROM events JOIN assets USING (asset_id)
WHERE is_timed AND NOT is_date AND repair_hours > in_hours(end_us - start_us) + 0.1
