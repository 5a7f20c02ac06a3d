-- One row is a bar of a Pareto chart. Where events overlap, the downtime goes to the one that began first.
WITH by_component AS (
    SELECT 'downtime_hours' AS chart, class, component_id,
        in_hours(sum(overlap_us(down_from_us, d.end_us, from_us, to_us))) AS amount
    FROM downtime d JOIN assets USING (asset_id) JOIN class_evidence USING (class)
    WHERE has_durations GROUP BY ALL
    UNION ALL
    SELECT 'cost', class, component_id, sum(cost)::DOUBLE
    FROM events JOIN assets USING (asset_id) WHERE cost IS NOT NULL AND start_us BETWEEN from_us AND to_us GROUP BY ALL
),

bars AS (
    SELECT chart, class, name AS component, NULL AS mode, amount
    FROM by_component LEFT JOIN (SELECT DISTINCT name_id AS component_id, name FROM component_names) USING (component_id)
    UNION ALL
    SELECT 'failure_modes', class, component, mode, amount
    FROM (SELECT group_id, mode_id, sum(count)::DOUBLE AS amount FROM all_lives WHERE is_failure(ended_by) GROUP BY ALL)
    JOIN groups USING (group_id) LEFT JOIN modes USING (mode_id)
)

SELECT *, ratio(amount, sum(amount::DECIMAL(38, 6)) OVER (PARTITION BY chart)) AS share
FROM bars WHERE amount > 0.000001
QUALIFY row_number() OVER (PARTITION BY chart ORDER BY amount DESC, class, component, mode) <= $most
ORDER BY chart, amount DESC, class, component, mode;
