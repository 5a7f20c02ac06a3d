-- One row is a group whose lives come from the log, with its failures and their mean cost.
WITH failure_totals AS (
    SELECT
        group_id,
        count(*) AS failures,
        count(cost) AS priced,
        ratio(sum(cost), count(cost)) AS mean_cost
    FROM actions
    WHERE is_failure(type)
    GROUP BY ALL
)

SELECT
    class,
    component,
    coalesce(failures, 0) AS failures,
    coalesce(priced, 0) AS priced,
    mean_cost
FROM groups
LEFT JOIN failure_totals USING (group_id)
WHERE is_logged
ORDER BY group_id;
