-- One row is an asset, with the sums that every metric is a ratio of. Times are cut to its window.
-- Work is timed twice over, as active repair time and as elapsed time; metrics.sql chooses.
CREATE OR REPLACE TABLE asset_totals AS
WITH down AS (
    SELECT asset_id,
        sum(overlap_us(down_from_us, end_us, from_us, to_us)) AS down_us,
        sum(overlap_us(maintenance_from_us, end_us, from_us, to_us)) AS maintenance_us,
        sum(overlap_us(corrective_from_us, end_us, from_us, to_us)) AS corrective_us
    FROM downtime JOIN assets USING (asset_id) GROUP BY ALL
),

-- Only finished work is timed. A FILTER on each sum would say the same, at twice the cost.
timed AS (
    SELECT *, if(is_finished, repair_hours, NULL) AS active, if(is_finished, elapsed_us, NULL) AS elapsed FROM actions
),

kinds AS (
    SELECT asset_id, type, count(*) AS actions, sum(renews::INTEGER) AS replacements,
        count(active) AS active_count, sum(active) AS active_hours,
        count(elapsed) AS elapsed_count, sum(elapsed) AS elapsed_us,
        sum(pow(active, 2)::DECIMAL(28, 9)) AS active_squares,
        sum(pow(in_hours(elapsed), 2)::DECIMAL(28, 9)) AS elapsed_squares,
        count(logistics_hours) AS logistics_count, sum(logistics_hours) AS logistics_hours,
        count(admin_hours) AS admin_count, sum(admin_hours) AS admin_hours,
        sum((start_us BETWEEN first_us AND last_us)::INTEGER) AS metered_actions
    FROM timed LEFT JOIN metered USING (asset_id) GROUP BY ALL
),

logged AS (
    SELECT asset_id, sum(if(start_us BETWEEN from_us AND to_us, cost, NULL)) AS cost,
        sum((has_ends AND NOT is_timed AND NOT is_open AND start_us >= from_us)::INTEGER) AS untimed_events,
        bool_or(if(is_failure(type), has_ends, NULL)) AS has_timed_failures
    FROM events JOIN assets USING (asset_id) GROUP BY ALL
),

worked AS (
    SELECT asset_id, sum(actions) AS actions, sum(replacements) AS replacements,
        sum(actions) FILTER (is_failure(type)) AS failures,
        sum(metered_actions) FILTER (is_failure(type)) AS metered_failures,
        sum(actions) FILTER (type = 'induced') AS induced,
        sum(actions) FILTER (type = 'on_condition') AS on_condition,
        sum(COLUMNS('^(active|elapsed)_.*')) FILTER (is_failure(type)) AS 'failure_\0',
        sum(COLUMNS('^(active|elapsed)_.*')) FILTER (is_corrective(type)) AS 'corrective_\0',
        sum(COLUMNS('^(active|elapsed)_.*')) FILTER (NOT is_corrective(type)) AS 'preventive_\0',
        sum(COLUMNS('^(logistics|admin)_.*'))
    FROM kinds GROUP BY ALL
)

SELECT asset_id, asset, class, site, to_us - from_us AS period_us,
    overlap_us(from_us, to_us, a.first_us, CASE WHEN down_since_us IS NULL THEN a.last_us END) AS logged_period_us,
    down.* EXCLUDE (asset_id), logged.* EXCLUDE (asset_id), worked.* EXCLUDE (asset_id), metered.usage
FROM assets a
LEFT JOIN down USING (asset_id) LEFT JOIN logged USING (asset_id) LEFT JOIN worked USING (asset_id)
LEFT JOIN metered USING (asset_id)
WHERE is_observed;
