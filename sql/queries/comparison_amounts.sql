-- One row is an amount that one event adds to a headline figure in the previous period, which runs
-- from $start_us to $middle_us, or in the current one, which runs on to $end_us. The amount is null
-- where the log does not give it. A stop that spans both periods has a row of downtime in each.
WITH periods (is_current, begins_us, ends_us, before_us) AS (
    VALUES
        (false, $start_us::BIGINT, $middle_us::BIGINT, $middle_us::BIGINT),
        (true, $middle_us::BIGINT, $end_us::BIGINT, $end_us::BIGINT + 1)
),

failures AS (
    SELECT
        asset_id,
        is_current,
        start_us AS at_us,
        is_finished,
        is_repair_active,
        if(is_repair_active, repair_hours::DOUBLE, in_hours(elapsed_us)) AS hours,
        in_hours(ends_us - start_us) AS hours_left,
        is_finished AND end_us <= ends_us AS is_finished_in_period
    FROM actions
    JOIN class_evidence USING (class)
    JOIN periods ON start_us >= begins_us AND start_us < before_us
    WHERE is_failure(type) AND start_us >= $start_us
),

recent_events AS (
    SELECT
        asset_id,
        is_current,
        start_us AS at_us,
        is_timed OR is_open AS has_duration,
        cost
    FROM events
    JOIN assets USING (asset_id)
    JOIN periods ON start_us >= begins_us AND start_us < before_us
    WHERE start_us BETWEEN from_us AND to_us AND start_us >= $start_us
),

times_down AS (
    SELECT
        asset_id,
        is_current,
        greatest(down_from_us, from_us, begins_us) AS at_us,
        in_hours(least(end_us, to_us, ends_us) - at_us) AS hours,
        row_id IN (SELECT row_id FROM events WHERE is_open) AS is_open
    FROM downtime
    JOIN assets USING (asset_id)
    CROSS JOIN periods
    WHERE end_us > $start_us AND hours > 0
),

amounts (measure, asset_id, is_current, at_us, amount, is_open) AS (
    SELECT 'failures', asset_id, is_current, at_us, 1::DOUBLE, false FROM failures

    UNION ALL
    SELECT 'repairs', asset_id, is_current, at_us, hours, false FROM failures WHERE is_finished

    -- The previous period's long repairs have had time to finish, and the current one's have not.
    -- So here each repair is taken as it stood when its own period ended.
    UNION ALL
    SELECT
        'repairs_so_far',
        asset_id,
        is_current,
        at_us,
        if(is_finished_in_period, hours, hours_left),
        NOT is_finished_in_period
    FROM failures
    WHERE hours IS NOT NULL AND (is_finished_in_period OR NOT is_repair_active)

    UNION ALL
    SELECT 'downtime', asset_id, is_current, at_us, hours, is_open FROM times_down

    UNION ALL
    SELECT 'downtime', asset_id, is_current, at_us, NULL, false
    FROM recent_events
    WHERE NOT has_duration

    -- An order whose cost is not yet booked often shows a cost of 0.
    UNION ALL
    SELECT 'cost', asset_id, is_current, at_us, nullif(cost, 0)::DOUBLE, false FROM recent_events
)

SELECT *
FROM amounts
ORDER BY ALL;
