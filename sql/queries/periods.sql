-- One row is a period of one class, or of the whole fleet where the class is null. The lists
-- $kinds, $starts and $ends give the periods.
WITH asked_periods AS (
    SELECT
        unnest($kinds) AS kind,
        unnest($starts)::BIGINT AS from_us,
        unnest($ends)::BIGINT AS to_us
),

-- A period holds the moments before `before_us`. Only the last one includes its end.
periods AS (
    SELECT
        *,
        to_us + (to_us = max(to_us) OVER ())::INTEGER AS before_us
    FROM asked_periods
),

edges AS (
    SELECT from_us AS edge_us FROM periods
    UNION
    SELECT to_us AS edge_us FROM periods
),

-- Months and periods overlap, so everything is first summed into the slices between their edges.
slices AS (
    SELECT
        row_number() OVER by_time AS slice,
        edge_us,
        lead(edge_us, 1, edge_us + 1) OVER by_time AS next_us
    FROM edges
    WINDOW by_time AS (ORDER BY edge_us)
),

-- This lists the slices that each day touches, so that an event finds its own by an equality, which
-- is far quicker than a search.
slice_days AS (
    SELECT
        unnest(range(day_number(edge_us), day_number(next_us - 1) + 1)) AS day,
        slice,
        edge_us,
        next_us
    FROM slices
),

asset_windows AS (
    SELECT
        class,
        from_us,
        to_us,
        scheduled_assets.asset_id IS NOT NULL AS is_scheduled,
        count(*) AS assets
    FROM assets
    LEFT JOIN scheduled_assets USING (asset_id)
    WHERE is_observed
    GROUP BY ALL
),

times_down AS NOT MATERIALIZED (
    SELECT
        class,
        greatest(down_from_us, from_us) AS start_us,
        least(end_us, to_us) AS stop_us
    FROM downtime
    JOIN assets USING (asset_id)
    ANTI JOIN scheduled_assets USING (asset_id)
    WHERE is_observed AND stop_us > start_us
),

-- The windows and the downtime of scheduled assets are cut at the edges, and then measured.
scheduled_spans AS (
    SELECT asset_id, class, from_us AS start_us, to_us AS stop_us, false AS is_down
    FROM assets
    JOIN scheduled_assets USING (asset_id)
    WHERE is_observed

    UNION ALL
    SELECT asset_id, class, start_us, stop_us, true AS is_down
    FROM scheduled_downtime
    JOIN assets USING (asset_id)
    WHERE down_us > 0
),

scheduled_pieces AS (
    SELECT
        asset_id,
        class,
        slice,
        is_down,
        greatest(spans.start_us, edge_us) AS start_us,
        least(spans.stop_us, next_us) AS stop_us
    FROM scheduled_spans AS spans
    JOIN slices ON spans.start_us < next_us AND spans.stop_us > edge_us
),

scheduled_time_by_slice AS (
    SELECT
        class,
        slice,
        sum(scheduled_us) FILTER (NOT is_down) AS period_us,
        sum(scheduled_us) FILTER (is_down) AS down_us
    FROM in_scheduled_time('scheduled_pieces')
    GROUP BY ALL
),

failures AS (
    SELECT
        class,
        start_us,
        CASE
            WHEN is_finished THEN if(is_repair_active, repair_hours, exact(in_hours(counted_us)))
        END AS repair_hours
    FROM counted_actions
    JOIN class_evidence USING (class)
    WHERE is_failure(type)
),

observed_time_by_slice AS (
    SELECT
        class,
        slice,
        is_scheduled,
        sum(assets * overlap_us(from_us, to_us, edge_us, next_us)) AS calendar_us,
        if(is_scheduled, 0, calendar_us) AS period_us
    FROM asset_windows
    CROSS JOIN slices
    GROUP BY class, slice, is_scheduled
),

downtime_in_first_slice AS (
    SELECT
        class,
        slice,
        sum(overlap_us(start_us, stop_us, edge_us, next_us)) AS down_us
    FROM times_down
    JOIN slice_days ON day = day_number(start_us) AND start_us >= edge_us AND start_us < next_us
    GROUP BY ALL
),

downtime_in_later_slices AS (
    SELECT
        class,
        slice,
        sum(least(stop_us, next_us) - edge_us) AS down_us
    FROM times_down
    JOIN slices ON start_us < edge_us AND stop_us > edge_us
    GROUP BY ALL
),

failures_by_slice AS (
    SELECT
        class,
        slice,
        count(*) AS failures,
        count(repair_hours) AS repairs,
        sum(repair_hours) AS repair_hours
    FROM failures
    JOIN slice_days ON day = day_number(start_us) AND start_us >= edge_us AND start_us < next_us
    GROUP BY ALL
),

cost_by_slice AS (
    SELECT
        class,
        slice,
        sum(cost) AS cost
    FROM events
    JOIN assets USING (asset_id)
    JOIN slice_days ON day = day_number(start_us) AND start_us >= edge_us AND start_us < next_us
    WHERE cost IS NOT NULL AND start_us BETWEEN from_us AND to_us
    GROUP BY ALL
),

slice_totals AS (
    SELECT * FROM observed_time_by_slice
    UNION ALL BY NAME
    SELECT * FROM scheduled_time_by_slice
    UNION ALL BY NAME
    SELECT * FROM downtime_in_first_slice
    UNION ALL BY NAME
    SELECT * FROM downtime_in_later_slices
    UNION ALL BY NAME
    SELECT * FROM failures_by_slice
    UNION ALL BY NAME
    SELECT * FROM cost_by_slice
),

period_totals AS (
    SELECT
        class,
        kind,
        from_us,
        to_us,
        clock_of(
            bool_or(is_scheduled) FILTER (calendar_us > 0),
            bool_and(is_scheduled) FILTER (calendar_us > 0)
        ) AS mtbf_clock,
        in_hours(sum(calendar_us)) AS calendar_hours,
        in_hours(sum(period_us)) AS period_hours,
        in_hours(sum(period_us) - coalesce(sum(down_us), 0)) AS uptime_hours,
        CASE
            WHEN bool_and(has_durations) THEN in_hours(coalesce(sum(down_us), 0))
        END AS downtime_hours,
        coalesce(sum(failures), 0)::BIGINT AS failures,
        ratio(sum(repair_hours), sum(repairs)) AS mttr_hours,
        -- A period without a cost has a cost of 0 only if the log has costs at all.
        CASE
            WHEN (SELECT count(cost) FROM asset_totals) > 0 THEN coalesce(sum(cost), 0)::DOUBLE
        END AS cost
    FROM slice_totals
    JOIN slices USING (slice)
    JOIN class_evidence USING (class)
    JOIN periods ON edge_us >= from_us AND edge_us < before_us
    GROUP BY kind, from_us, to_us, ROLLUP (class)
)

SELECT
    *,
    1 - ratio(downtime_hours, period_hours) AS operational_availability
FROM period_totals
WHERE calendar_hours > 0
ORDER BY class NULLS FIRST, kind, from_us;
