-- One row is a period of one class, or with no class of the whole fleet. Only the last period includes its end.
WITH periods AS (
    SELECT *, to_us + (to_us = max(to_us) OVER ())::INTEGER AS before_us
    FROM (SELECT unnest($kinds) AS kind, unnest($starts)::BIGINT AS from_us, unnest($ends)::BIGINT AS to_us)
),

-- Months and periods overlap, so rows are first summed into the slices between all their edges.
slices AS (
    SELECT edge_us, lead(edge_us, 1, edge_us + 1) OVER (ORDER BY edge_us) AS next_us,
        row_number() OVER (ORDER BY edge_us) AS slice
    FROM (SELECT from_us AS edge_us FROM periods UNION SELECT to_us FROM periods)
),

-- The slices that each day touches, so that a row finds its own by an equality and not by a search.
days AS (
    SELECT unnest(range(floor(edge_us / day_us())::BIGINT, floor((next_us - 1) / day_us())::BIGINT + 1)) AS day,
        slice, edge_us, next_us
    FROM slices
),

pieces AS NOT MATERIALIZED (
    SELECT class, greatest(down_from_us, from_us) AS start_us, least(end_us, to_us) AS stop_us
    FROM downtime JOIN assets USING (asset_id) WHERE is_observed AND stop_us > start_us
),

parts AS (
    SELECT class, slice, sum(assets * overlap_us(from_us, to_us, edge_us, next_us)) AS period_us
    FROM (SELECT class, from_us, to_us, count(*) AS assets FROM assets WHERE is_observed GROUP BY ALL), slices
    GROUP BY ALL

    UNION ALL BY NAME
    SELECT class, slice, sum(overlap_us(start_us, stop_us, edge_us, next_us)) AS down_us
    FROM pieces JOIN days ON day = floor(start_us / day_us())::BIGINT AND start_us >= edge_us AND start_us < next_us
    GROUP BY ALL

    UNION ALL BY NAME  -- what runs on into later slices
    SELECT class, slice, sum(least(stop_us, next_us) - edge_us) AS down_us
    FROM pieces JOIN slices ON start_us < edge_us AND stop_us > edge_us
    GROUP BY ALL

    UNION ALL BY NAME
    SELECT class, slice, count(*) AS failures, count(hours) AS repairs, sum(hours) AS repair_hours
    FROM (
        SELECT class, start_us,
            CASE WHEN is_finished THEN if(is_repair_active, repair_hours, exact(in_hours(elapsed_us))) END AS hours
        FROM actions JOIN class_evidence USING (class) WHERE is_failure(type)
    ) JOIN days ON day = floor(start_us / day_us())::BIGINT AND start_us >= edge_us AND start_us < next_us
    GROUP BY ALL

    UNION ALL BY NAME
    SELECT class, slice, sum(cost) AS cost
    FROM events JOIN assets USING (asset_id)
    JOIN days ON day = floor(start_us / day_us())::BIGINT AND start_us >= edge_us AND start_us < next_us
    WHERE cost IS NOT NULL AND start_us BETWEEN from_us AND to_us
    GROUP BY ALL
),

summed AS (
    SELECT class, kind, from_us, to_us, in_hours(sum(period_us)) AS period_hours,
        in_hours(sum(period_us) - coalesce(sum(down_us), 0)) AS uptime_hours,
        CASE WHEN bool_and(has_durations) THEN in_hours(coalesce(sum(down_us), 0)) END AS downtime_hours,
        coalesce(sum(failures), 0)::BIGINT AS failures, ratio(sum(repair_hours), sum(repairs)) AS mttr_hours,
        CASE WHEN (SELECT count(cost) FROM asset_totals) > 0 THEN coalesce(sum(cost), 0)::DOUBLE END AS cost
    FROM parts JOIN slices USING (slice) JOIN class_evidence USING (class)
    JOIN periods ON edge_us >= from_us AND edge_us < before_us
    GROUP BY kind, from_us, to_us, ROLLUP (class)
)

SELECT *, 1 - ratio(downtime_hours, period_hours) AS operational_availability
FROM summed WHERE period_hours > 0
ORDER BY class NULLS FIRST, kind, from_us;
