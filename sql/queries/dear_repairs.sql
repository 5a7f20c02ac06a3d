-- One row is a class whose failures have costs but no durations, with the dearest $dear_share of
-- its repairs. A repair whose cost is not above 0 is left out.
WITH priced_repairs AS (
    SELECT
        class,
        cost
    FROM actions
    JOIN class_evidence USING (class)
    WHERE is_failure(type) AND cost > 0 AND NOT has_durations
),

classes AS (
    SELECT
        class,
        count(*) AS repairs,
        sum(cost) AS total_cost,
        quantile_disc(cost, 1 - $dear_share) AS least_cost
    FROM priced_repairs
    GROUP BY ALL
)

SELECT
    class,
    repairs,
    least_cost::DOUBLE AS dearer_than,
    count(*) AS dear_repairs,
    ratio(sum(cost), total_cost) AS share_of_cost
FROM priced_repairs
JOIN classes USING (class)
WHERE cost > least_cost
GROUP BY class, repairs, least_cost, total_cost
ORDER BY class;
