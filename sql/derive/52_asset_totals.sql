-- One row is an asset, with the sums that every metric is a ratio of. Times are cut to its window,
-- and are those that count, by 28_counted_time.sql. Only `calendar_us` is the whole window.
-- Work is timed twice over, as active repair time and as elapsed time, and 53_metrics.sql chooses.
-- A name that ends in _count is the number of actions for which that time is known.
CREATE OR REPLACE TABLE asset_totals AS
WITH downtime_totals AS (
    SELECT
        asset_id,
        sum(down_us) AS down_us,
        sum(maintenance_us) AS maintenance_us,
        sum(corrective_us) AS corrective_us
    FROM counted_downtime
    GROUP BY ALL
),

event_totals AS (
    SELECT
        asset_id,
        sum(if(start_us BETWEEN from_us AND to_us, cost, NULL)) AS cost,
        sum((has_ends AND NOT is_timed AND NOT is_open AND start_us >= from_us)::INTEGER)
            AS untimed_events,
        bool_or(if(is_failure(type), has_ends, NULL)) AS has_timed_failures
    FROM events
    JOIN assets USING (asset_id)
    GROUP BY ALL
),

-- Only finished work is timed. A FILTER on each sum would say the same, at twice the cost.
timed_actions AS (
    SELECT
        asset_id,
        type,
        renews,
        if(is_finished, repair_hours, NULL) AS active_hours,
        if(is_finished, counted_us, NULL) AS elapsed_us,
        logistics_hours,
        admin_hours,
        start_us BETWEEN first_read_us AND last_read_us AS is_metered
    FROM counted_actions
    LEFT JOIN metered_assets USING (asset_id)
),

totals_by_type AS (
    SELECT
        asset_id,
        type,
        is_failure(type) AS is_failure,
        is_corrective(type) AS is_corrective,
        count(*) AS actions,
        sum(renews::INTEGER) AS replacements,
        sum(is_metered::INTEGER) AS metered_actions,
        count(active_hours) AS active_count,
        sum(active_hours) AS active_hours,
        sum(exact_square(active_hours)) AS active_squares,
        count(elapsed_us) AS elapsed_count,
        sum(elapsed_us) AS elapsed_us,
        sum(exact_square(in_hours(elapsed_us))) AS elapsed_squares,
        count(logistics_hours) AS logistics_count,
        sum(logistics_hours) AS logistics_hours,
        count(admin_hours) AS admin_count,
        sum(admin_hours) AS admin_hours
    FROM timed_actions
    GROUP BY asset_id, type
),

action_totals AS (
    SELECT
        asset_id,
        sum(actions) AS actions,
        sum(replacements) AS replacements,
        sum(actions) FILTER (is_failure) AS failures,
        sum(metered_actions) FILTER (is_failure) AS metered_failures,
        sum(actions) FILTER (type = 'induced') AS induced,
        sum(actions) FILTER (type = 'on_condition') AS on_condition,

        sum(active_count) FILTER (is_failure) AS failure_active_count,
        sum(active_hours) FILTER (is_failure) AS failure_active_hours,
        sum(active_squares) FILTER (is_failure) AS failure_active_squares,
        sum(elapsed_count) FILTER (is_failure) AS failure_elapsed_count,
        sum(elapsed_us) FILTER (is_failure) AS failure_elapsed_us,
        sum(elapsed_squares) FILTER (is_failure) AS failure_elapsed_squares,

        sum(active_count) FILTER (is_corrective) AS corrective_active_count,
        sum(active_hours) FILTER (is_corrective) AS corrective_active_hours,
        sum(elapsed_count) FILTER (is_corrective) AS corrective_elapsed_count,
        sum(elapsed_us) FILTER (is_corrective) AS corrective_elapsed_us,

        sum(active_count) FILTER (NOT is_corrective) AS preventive_active_count,
        sum(active_hours) FILTER (NOT is_corrective) AS preventive_active_hours,
        sum(elapsed_count) FILTER (NOT is_corrective) AS preventive_elapsed_count,
        sum(elapsed_us) FILTER (NOT is_corrective) AS preventive_elapsed_us,

        sum(logistics_count) AS logistics_count,
        sum(logistics_hours) AS logistics_hours,
        sum(admin_count) AS admin_count,
        sum(admin_hours) AS admin_hours
    FROM totals_by_type
    GROUP BY asset_id
),

-- The logged period runs from the asset's first event to its last, or on to the end of its window
-- if it is still down.
observed_assets AS (
    SELECT
        asset_id,
        asset,
        class,
        site,
        scheduled.asset_id IS NOT NULL AS is_scheduled,
        to_us - from_us AS calendar_us,
        coalesce(scheduled.period_us, calendar_us) AS period_us,
        coalesce(
            scheduled.logged_period_us,
            overlap_us(from_us, to_us, first_us, if(down_since_us IS NULL, last_us, NULL))
        ) AS logged_period_us,
        metered_assets.usage
    FROM assets
    LEFT JOIN scheduled_windows AS scheduled USING (asset_id)
    LEFT JOIN metered_assets USING (asset_id)
    WHERE is_observed
)

SELECT *
FROM observed_assets
LEFT JOIN downtime_totals USING (asset_id)
LEFT JOIN event_totals USING (asset_id)
LEFT JOIN action_totals USING (asset_id);
