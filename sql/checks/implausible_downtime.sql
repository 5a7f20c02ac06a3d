-- title: Implausibly long downtime
-- severity: warning
-- counted: events
-- advice: It counts in full. An order that was closed late, or a wrong year, would cause it.

-- One row is an event that took implausibly long.

-- Up to 30 days is always plausible, and over a year never is. Between them, the limit is 20 times
-- the typical length of this log's events.
CREATE OR REPLACE TEMP MACRO longest_plausible_us(typical_us) AS
    greatest(30 * day_us(), least(365 * day_us(), 20 * typical_us));

-- The typical length is the geometric mean, which a few very long events hardly move.
WITH plausible AS (
    SELECT longest_plausible_us(exp(avg(exact(ln(end_us - start_us))))) AS longest_us
    FROM events
    WHERE is_timed AND end_us > start_us
)

SELECT
    asset AS subject,
    in_days(end_us - start_us) || ' days from ' || day_of(start_us) AS detail,
    row_id
FROM events
JOIN assets USING (asset_id)
WHERE is_timed AND end_us - start_us > (SELECT longest_us FROM plausible)
