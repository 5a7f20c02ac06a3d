-- One row is a group, with its number of rows in all_lives, what its stops cost and take on
-- average, and how often it is inspected.
WITH life_counts AS (
    SELECT
        group_id,
        count(*) AS lives
    FROM all_lives
    GROUP BY ALL
),

-- A cost counts only if it is above 0, and a time only if the work is finished.
failures_and_replacements AS (
    SELECT
        group_id,
        is_failure(type) AS is_failure,
        if(cost > 0, cost, NULL) AS cost,
        if(is_finished, counted_us, NULL) AS elapsed_us
    FROM counted_actions
    WHERE is_failure(type) OR type = 'replacement'
),

mean_stops AS (
    SELECT
        group_id,
        is_failure,
        count(cost) AS priced,
        ratio(sum(cost), count(cost)) AS cost,
        ratio(in_hours(sum(elapsed_us)), count(elapsed_us)) AS hours,
        ratio(sum(exact_square(in_hours(elapsed_us))), count(elapsed_us)) AS squared_hours,
        in_hours(max(elapsed_us)) AS longest_hours
    FROM failures_and_replacements
    GROUP BY group_id, is_failure
),

-- Where a component has been renewed by plan only in overhauls, their length is all that is known
-- of its planned stops.
mean_overhauls AS (
    SELECT
        class,
        ratio(in_hours(sum(counted_us)), count(counted_us)) AS hours
    FROM counted_actions
    WHERE ends_every_life(type) AND is_finished
    GROUP BY ALL
),

-- A failure that was found shows that there was an inspection, whether or not one is logged.
inspection_times AS (
    SELECT position_id, start_us FROM inspections
    UNION
    SELECT position_id, start_us FROM stops WHERE type = 'found_failed'
),

inspection_gaps AS (
    SELECT
        position_id,
        start_us - lag(start_us) OVER (PARTITION BY position_id ORDER BY start_us) AS gap_us
    FROM inspection_times
),

-- Records within a day of each other are taken to be of one inspection.
median_inspection_gaps AS (
    SELECT
        group_id,
        in_hours(quantile_disc(gap_us, 0.5)) AS inspection_gap_hours
    FROM inspection_gaps
    JOIN positions USING (position_id)
    WHERE gap_us > day_us()
    GROUP BY ALL
),

-- An inspection that covers several positions shares its cost among them.
priced_inspections AS (
    SELECT
        position_id,
        exact(cost / count(*) OVER (PARTITION BY row_id)) AS cost
    FROM inspections
    JOIN events USING (row_id)
    WHERE cost > 0
),

mean_inspection_costs AS (
    SELECT
        group_id,
        ratio(sum(cost), count(*)) AS inspection_cost
    FROM priced_inspections
    JOIN positions USING (position_id)
    GROUP BY ALL
)

SELECT
    groups.group_id,
    inspection_gap_hours,
    inspection_cost,
    class,
    component,
    unit,
    clock,
    is_logged,
    is_first_seen,
    coalesce(lives, 0) AS lives,
    failure.priced AS failures_priced,
    failure.cost AS failure_cost,
    failure.hours AS failure_hours,
    failure.squared_hours AS failure_squared_hours,
    failure.longest_hours AS failure_longest_hours,
    planned.priced AS planned_priced,
    planned.cost AS planned_cost,
    coalesce(planned.hours, mean_overhauls.hours) AS planned_hours
FROM groups
JOIN group_settings USING (group_id)
LEFT JOIN life_counts USING (group_id)
LEFT JOIN median_inspection_gaps USING (group_id)
LEFT JOIN mean_inspection_costs USING (group_id)
LEFT JOIN mean_overhauls USING (class)
LEFT JOIN mean_stops AS failure ON failure.group_id = groups.group_id AND failure.is_failure
LEFT JOIN mean_stops AS planned ON planned.group_id = groups.group_id AND NOT planned.is_failure
ORDER BY groups.group_id;
