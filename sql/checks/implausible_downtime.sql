-- title: Implausibly long downtime
-- severity: warning
-- counted: events
-- advice: It counts in full. An order that was closed late, or a wrong year, would cause it.
-- Over 30 days and 20 times the geometric mean of the events that take time; or over a year.
SELECT asset, in_days(end_us - start_us) || ' days from ' || day_of(start_us), row_id
FROM events JOIN assets USING (asset_id)
WHERE is_timed AND end_us - start_us > 30 * day_us() AND end_us - start_us > (
    SELECT least(365 * day_us(), 20 * exp(avg(exact(ln(end_us - start_us))))) FROM events WHERE is_timed AND end_us > start_us
)
