-- One row is a class, and what its log can show. Downtime is unknown if no source has ends, or if the class's failures
-- all come from sources without. Work is timed by active repair time where the class has any, else by elapsed time.
CREATE OR REPLACE TABLE class_evidence AS
SELECT class,
    coalesce(bool_or(has_timed_failures), (SELECT bool_or(has_ends) FROM inputs)) AS has_durations,
    coalesce(sum(failure_active_count) > 0, false) AS is_repair_active,
    coalesce(sum(preventive_active_count) > 0, false) AS is_preventive_active
FROM asset_totals GROUP BY ALL;

-- One row is an asset, a class or the whole fleet, with each metric beside its numerator and denominator.
CREATE OR REPLACE TABLE metrics AS
WITH summed AS (
    SELECT CASE WHEN grouping(class) = 1 THEN 'fleet' WHEN grouping(asset_id) = 1 THEN 'class' ELSE 'asset' END AS level,
        class, asset_id, asset, site, count(*) AS assets, bool_and(has_durations) AS has_durations,
        bool_or(is_repair_active) AS is_repair_active, bool_or(is_preventive_active) AS is_preventive_active,
        sum(cost)::DOUBLE AS cost, sum(usage)::DOUBLE AS usage,
        coalesce(sum(COLUMNS('_us$|_count$|_hours$|_squares$|^(metered_)?failures$')), 0),
        coalesce(sum(COLUMNS(['actions', 'replacements', 'induced', 'on_condition', 'untimed_events'])), 0)::BIGINT
    FROM asset_totals JOIN class_evidence USING (class)
    GROUP BY GROUPING SETS ((), (class), (class, asset_id, asset, site))
    HAVING count(*) > 0
),

parts AS (
    SELECT level, class, asset_id, asset, site, assets, cost, usage, actions, replacements, induced, on_condition,
        untimed_events, failures::BIGINT AS failures, metered_failures::BIGINT AS metered_failures,
        actions - failures::BIGINT - induced AS preventive_actions,
        in_hours(period_us) AS period_hours, in_hours(period_us - down_us) AS uptime_hours,
        in_hours(greatest(logged_period_us - down_us, 0)) AS logged_uptime_hours,
        CASE WHEN has_durations THEN in_hours(down_us) END AS downtime_hours,
        CASE WHEN has_durations THEN in_hours(corrective_us) END AS corrective_hours,
        CASE WHEN has_durations THEN in_hours(maintenance_us - corrective_us) END AS preventive_hours,
        CASE WHEN has_durations THEN in_hours(down_us - maintenance_us) END AS other_hours,
        CASE WHEN is_repair_active THEN 'active' ELSE 'elapsed' END AS repair_basis,
        CASE WHEN is_preventive_active THEN 'active' ELSE 'elapsed' END AS preventive_basis,
        if(is_repair_active, failure_active_count, failure_elapsed_count)::BIGINT AS repairs,
        if(is_repair_active, failure_active_hours::DOUBLE, in_hours(failure_elapsed_us)) AS repair_hours,
        if(is_repair_active, failure_active_squares, failure_elapsed_squares)::DOUBLE AS repair_squares,
        if(is_preventive_active, preventive_active_count, preventive_elapsed_count)::BIGINT AS timed_preventive,
        if(is_preventive_active, preventive_active_hours::DOUBLE, in_hours(preventive_elapsed_us)) AS timed_preventive_hours,
        if(is_repair_active, ratio(corrective_active_hours, corrective_active_count),
            ratio(in_hours(corrective_elapsed_us), corrective_elapsed_count)) AS mean_corrective_hours,
        logistics_count::BIGINT AS logistics_count, logistics_hours::DOUBLE AS logistics_hours,
        admin_count::BIGINT AS admin_count, admin_hours::DOUBLE AS admin_hours
    FROM summed
)

SELECT * EXCLUDE (mean_corrective_hours, repair_squares),
    ratio(uptime_hours, failures) AS mtbf_hours,
    ratio(failures, uptime_hours) AS failure_rate,
    ratio(logged_uptime_hours, failures) AS logged_mtbf_hours,
    ratio(repair_hours, repairs) AS mttr_hours,
    sqrt(ratio(greatest(repair_squares - repair_hours * mttr_hours, 0), greatest(repairs - 1, 0))) AS repair_deviation,
    ratio(timed_preventive_hours, timed_preventive) AS mpmt_hours,
    if(actions > preventive_actions, (actions - preventive_actions) * mean_corrective_hours, 0)
        + if(preventive_actions > 0, preventive_actions * mpmt_hours, 0) AS active_hours,
    ratio(active_hours, actions) AS mean_active_hours,
    ratio(uptime_hours, actions) AS mtbm_hours,
    ratio(uptime_hours, replacements) AS mtbr_hours,
    ratio(corrective_hours + preventive_hours, actions) AS mdt_hours,
    CASE WHEN logistics_count > 0 THEN ratio(logistics_hours, actions) END AS ldt_hours,
    CASE WHEN admin_count > 0 THEN ratio(admin_hours, actions) END AS adt_hours,
    ratio(mtbf_hours, mtbf_hours + mttr_hours) AS inherent_availability,
    ratio(mtbm_hours, mtbm_hours + mean_active_hours) AS achieved_availability,
    ratio(period_hours - downtime_hours, period_hours) AS operational_availability,
    1 - ratio(corrective_hours, period_hours) AS time_not_failed
FROM parts;
