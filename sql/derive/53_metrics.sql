-- One row is a class, with what its log can show. Downtime is unknown if no source has ends, or if
-- the class's failures all come from sources without. Work is timed by active repair time where the
-- class has any, and otherwise by elapsed time.
CREATE OR REPLACE TABLE class_evidence AS
SELECT
    class,
    coalesce(bool_or(has_timed_failures), (SELECT bool_or(has_ends) FROM inputs)) AS has_durations,
    coalesce(sum(failure_active_count) > 0, false) AS is_repair_active,
    coalesce(sum(preventive_active_count) > 0, false) AS is_preventive_active
FROM asset_totals
GROUP BY ALL;


-- A sum that is 0, and not null, where there is nothing to add up.
CREATE OR REPLACE TEMP MACRO total(amount) AS coalesce(sum(amount), 0);

-- One row is an asset, a class or the whole fleet, with each metric beside its numerator and
-- denominator. docs/rules.md defines the metrics.
CREATE OR REPLACE TABLE metrics AS
WITH totals AS (
    SELECT
        CASE
            WHEN grouping(class) = 1 THEN 'fleet'
            WHEN grouping(asset_id) = 1 THEN 'class'
            ELSE 'asset'
        END AS level,
        class,
        asset_id,
        asset,
        site,
        count(*) AS assets,
        bool_and(has_durations) AS has_durations,
        bool_or(is_repair_active) AS is_repair_active,
        bool_or(is_preventive_active) AS is_preventive_active,
        sum(cost)::DOUBLE AS cost,
        sum(usage)::DOUBLE AS usage,

        total(actions)::BIGINT AS actions,
        total(replacements)::BIGINT AS replacements,
        total(induced)::BIGINT AS induced,
        total(on_condition)::BIGINT AS on_condition,
        total(untimed_events)::BIGINT AS untimed_events,
        total(failures)::BIGINT AS failures,
        total(metered_failures)::BIGINT AS metered_failures,

        clock_of(bool_or(is_scheduled), bool_and(is_scheduled)) AS mtbf_clock,
        in_hours(total(calendar_us)) AS calendar_hours,
        total(period_us) AS period_us,
        total(logged_period_us) AS logged_period_us,
        total(down_us) AS down_us,
        total(maintenance_us) AS maintenance_us,
        total(corrective_us) AS corrective_us,

        total(failure_active_count)::BIGINT AS failure_active_count,
        total(failure_active_hours)::DOUBLE AS failure_active_hours,
        total(failure_active_squares)::DOUBLE AS failure_active_squares,
        total(failure_elapsed_count)::BIGINT AS failure_elapsed_count,
        in_hours(total(failure_elapsed_us)) AS failure_elapsed_hours,
        total(failure_elapsed_squares)::DOUBLE AS failure_elapsed_squares,

        total(corrective_active_count)::BIGINT AS corrective_active_count,
        total(corrective_active_hours)::DOUBLE AS corrective_active_hours,
        total(corrective_elapsed_count)::BIGINT AS corrective_elapsed_count,
        in_hours(total(corrective_elapsed_us)) AS corrective_elapsed_hours,

        total(preventive_active_count)::BIGINT AS preventive_active_count,
        total(preventive_active_hours)::DOUBLE AS preventive_active_hours,
        total(preventive_elapsed_count)::BIGINT AS preventive_elapsed_count,
        in_hours(total(preventive_elapsed_us)) AS preventive_elapsed_hours,

        total(logistics_count) > 0 AS has_logistics_delays,
        total(logistics_hours)::DOUBLE AS logistics_hours,
        total(admin_count) > 0 AS has_admin_delays,
        total(admin_hours)::DOUBLE AS admin_hours
    FROM asset_totals
    JOIN class_evidence USING (class)
    GROUP BY GROUPING SETS ((), (class), (class, asset_id, asset, site))
    HAVING count(*) > 0
),

terms AS (
    SELECT
        *,
        actions - failures - induced AS preventive_actions,
        failures + induced AS corrective_actions,

        in_hours(period_us) AS period_hours,
        in_hours(period_us - down_us) AS uptime_hours,
        in_hours(greatest(logged_period_us - down_us, 0)) AS logged_uptime_hours,
        CASE WHEN has_durations THEN in_hours(down_us) END AS downtime_hours,
        CASE WHEN has_durations THEN in_hours(corrective_us) END AS corrective_hours,
        CASE WHEN has_durations THEN in_hours(maintenance_us - corrective_us) END
            AS preventive_hours,
        CASE WHEN has_durations THEN in_hours(down_us - maintenance_us) END AS other_hours,

        if(is_repair_active, failure_active_count, failure_elapsed_count) AS repairs,
        if(is_repair_active, failure_active_hours, failure_elapsed_hours) AS repair_hours,
        if(is_repair_active, failure_active_squares, failure_elapsed_squares) AS repair_squares,
        if(is_repair_active, corrective_active_count, corrective_elapsed_count) AS timed_corrective,
        if(is_repair_active, corrective_active_hours, corrective_elapsed_hours)
            AS timed_corrective_hours,
        if(is_preventive_active, preventive_active_count, preventive_elapsed_count)
            AS timed_preventive,
        if(is_preventive_active, preventive_active_hours, preventive_elapsed_hours)
            AS timed_preventive_hours
    FROM totals
),

-- For the active time, every action is taken to last as long as the timed ones of its kind do.
means AS (
    SELECT
        *,
        ratio(uptime_hours, failures) AS mtbf_hours,
        ratio(uptime_hours, actions) AS mtbm_hours,
        ratio(repair_hours, repairs) AS mttr_hours,
        ratio(timed_preventive_hours, timed_preventive) AS mpmt_hours,
        ratio(timed_corrective_hours, timed_corrective) AS mean_corrective_hours,
        if(corrective_actions > 0, corrective_actions * mean_corrective_hours, 0)
            + if(preventive_actions > 0, preventive_actions * mpmt_hours, 0) AS active_hours
    FROM terms
)

SELECT
    level,
    class,
    asset_id,
    asset,
    site,
    assets,
    cost,
    usage,
    actions,
    replacements,
    induced,
    on_condition,
    untimed_events,
    failures,
    metered_failures,
    preventive_actions,
    period_hours,
    uptime_hours,
    logged_uptime_hours,
    downtime_hours,
    corrective_hours,
    preventive_hours,
    other_hours,
    if(is_repair_active, 'active', 'elapsed') AS repair_basis,
    if(is_preventive_active, 'active', 'elapsed') AS preventive_basis,
    repairs,
    repair_hours,
    timed_preventive,
    timed_preventive_hours,
    logistics_hours,
    admin_hours,
    mtbf_hours,
    ratio(failures, uptime_hours) AS failure_rate,
    ratio(logged_uptime_hours, failures) AS logged_mtbf_hours,
    mttr_hours,
    -- This is the sample standard deviation of the repair times.
    sqrt(ratio(greatest(repair_squares - repair_hours * mttr_hours, 0), greatest(repairs - 1, 0)))
        AS repair_deviation,
    mpmt_hours,
    active_hours,
    ratio(active_hours, actions) AS mean_active_hours,
    mtbm_hours,
    ratio(uptime_hours, replacements) AS mtbr_hours,
    ratio(corrective_hours + preventive_hours, actions) AS mdt_hours,
    CASE WHEN has_logistics_delays THEN ratio(logistics_hours, actions) END AS ldt_hours,
    CASE WHEN has_admin_delays THEN ratio(admin_hours, actions) END AS adt_hours,
    ratio(mtbf_hours, mtbf_hours + mttr_hours) AS inherent_availability,
    ratio(mtbm_hours, mtbm_hours + mean_active_hours) AS achieved_availability,
    ratio(period_hours - downtime_hours, period_hours) AS operational_availability,
    1 - ratio(corrective_hours, period_hours) AS time_not_failed,
    mtbf_clock,
    calendar_hours
FROM means;
