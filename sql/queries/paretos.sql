-- One row is a bar of a Pareto chart, with its share of the chart's total. Each chart has at most
-- $most bars.
-- Where events overlap, the downtime goes to the one that began first.
WITH downtime_by_component AS (
    SELECT
        'downtime_hours' AS chart,
        class,
        component_id,
        in_hours(sum(down_us)) AS amount
    FROM counted_downtime
    JOIN assets USING (asset_id)
    JOIN class_evidence USING (class)
    WHERE has_durations
    GROUP BY ALL
),

cost_by_component AS (
    SELECT
        'cost' AS chart,
        class,
        component_id,
        sum(cost)::DOUBLE AS amount
    FROM events
    JOIN assets USING (asset_id)
    WHERE cost IS NOT NULL AND start_us BETWEEN from_us AND to_us
    GROUP BY ALL
),

failures_by_mode AS (
    SELECT
        'failure_modes' AS chart,
        group_id,
        mode_id,
        sum(count)::DOUBLE AS amount
    FROM all_lives
    WHERE is_failure(ended_by)
    GROUP BY ALL
),

bars AS (
    SELECT
        chart,
        class,
        component,
        NULL AS mode,
        amount
    FROM (FROM downtime_by_component UNION ALL FROM cost_by_component)
    LEFT JOIN components USING (component_id)

    UNION ALL
    SELECT
        chart,
        class,
        component,
        mode,
        amount
    FROM failures_by_mode
    JOIN groups USING (group_id)
    LEFT JOIN modes USING (mode_id)
)

SELECT
    *,
    ratio(amount, sum(amount::DECIMAL(38, 6)) OVER (PARTITION BY chart)) AS share
FROM bars
WHERE amount > 0.000001  -- The total is summed to six decimals, so a smaller bar has no share.
QUALIFY row_number() OVER (PARTITION BY chart ORDER BY amount DESC, class, component, mode) <= $most
ORDER BY chart, amount DESC, class, component, mode;
