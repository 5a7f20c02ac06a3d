-- One row is a class that has downtime, with what the bounds on its total need: the sum of the
-- squares of the hours that its events add, and the largest of them.
WITH added_downtime AS (
    SELECT
        class,
        in_hours(down_us) AS hours
    FROM counted_downtime
    JOIN assets USING (asset_id)
)

SELECT
    class,
    sum(pow(hours, 2)::DECIMAL(38, 9))::DOUBLE AS squares,
    max(hours) AS largest
FROM added_downtime
GROUP BY ALL
HAVING squares > 0;
