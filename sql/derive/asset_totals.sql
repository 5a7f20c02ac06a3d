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

kinds AS (
    SELECT asset_id, type, count(*) AS actions, count(*) FILTER (renews) AS replacements,
        count(repair_hours) FILTER (is_finished) AS active_count, sum(repair_hours) FILTER (is_finished) AS active_hours,
        count(elapsed_us) FILTER (is_finished) AS elapsed_count, sum(elapsed_us) FILTER (is_finished) AS elapsed_us,
        sum(pow(repair_hours, 2)::DECIMAL(28, 9)) FILTER (is_finished) AS active_squares,
        sum(pow(in_hours(elapsed_us), 2)::DECIMAL(28, 9)) FILTER (is_finished) AS elapsed_squares,
        count(logistics_hours) AS logistics_count, sum(logistics_hours) AS logistics_hours,
        count(admin_hours) AS admin_count, sum(admin_hours) AS admin_hours,
        count(*) FILTER (start_us BETWEEN first_us AND last_us) AS metered_actions
    FROM actions LEFT JOIN metered USING (asset_id) GROUP BY ALL
),

logged AS (
    SELECT asset_id, sum(cost) FILTER (start_us BETWEEN from_us AND to_us) AS cost,
        count(*) FILTER (has_ends AND NOT is_timed AND NOT is_open AND start_us >= from_us) AS untimed_events,
        bool_or(has_ends) FILTER (is_failure(type)) AS has_timed_failures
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
