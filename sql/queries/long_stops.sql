-- One row is a class that has timed failures, with the longest $long_share of their stops. A stop
-- that took no time is left out, since its time was probably not logged, and so is one
-- that is unfinished. Where there are working hours, only those count.
WITH timed_stops AS (
    SELECT
        class,
        group_id,
        counted_us,
        exact(in_hours(counted_us)) AS hours,
        -- The wait is the delays that are logged, or else what the repair itself leaves over.
        CASE
            WHEN coalesce(logistics_hours, admin_hours) IS NOT NULL
                THEN least(coalesce(logistics_hours, 0) + coalesce(admin_hours, 0), hours)
            WHEN repair_hours IS NOT NULL THEN greatest(hours - repair_hours, 0)
        END AS waiting_hours
    FROM counted_actions
    WHERE is_failure(type) AND is_finished AND counted_us > 0
),

classes AS (
    SELECT
        class,
        count(*) AS stops,
        sum(hours)::DOUBLE AS hours,
        quantile_disc(counted_us, 1 - $long_share) AS longer_than_us
    FROM timed_stops
    GROUP BY ALL
),

long_by_group AS (
    SELECT
        class,
        group_id,
        count(*) AS stops,
        sum(timed_stops.hours) AS hours,
        sum(exact_square(in_hours(counted_us - longer_than_us))) AS overrun_squares,
        max(counted_us) AS longest_us,
        sum(waiting_hours) AS waiting_hours,
        sum(timed_stops.hours) FILTER (waiting_hours IS NOT NULL) AS explained_hours
    FROM timed_stops
    JOIN classes USING (class)
    WHERE counted_us > longer_than_us
    GROUP BY ALL
),

long_by_class AS (
    SELECT
        class,
        sum(stops)::BIGINT AS long_stops,
        sum(hours)::DOUBLE AS long_hours,
        sum(overrun_squares)::DOUBLE AS overrun_squares,
        in_hours(max(longest_us)) AS longest_hours,
        sum(waiting_hours)::DOUBLE AS waiting_hours,
        coalesce(sum(explained_hours), 0)::DOUBLE AS explained_hours,
        first(component ORDER BY hours DESC, group_id) AS component,
        max(hours)::DOUBLE AS component_hours
    FROM long_by_group
    JOIN (SELECT group_id, component FROM groups) USING (group_id)
    GROUP BY ALL
)

SELECT
    *,
    in_hours(longer_than_us) AS longer_than_hours
FROM classes
JOIN long_by_class USING (class)
ORDER BY class;
