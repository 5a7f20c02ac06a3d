-- One row is a group, with its number of rows in all_lives and what its stops cost and take on average.
WITH sized AS (
    SELECT group_id, count(*) AS lives FROM all_lives GROUP BY ALL
),

work AS (
    SELECT group_id, is_failure(type) AS is_failure, count(cost) AS priced, ratio(sum(cost), priced) AS mean_cost,
        ratio(in_hours(sum(timed_us)), count(timed_us)) AS hours, in_hours(max(timed_us)) AS longest_hours,
        ratio(sum(pow(in_hours(timed_us), 2)::DECIMAL(28, 9)), count(timed_us)) AS squared_hours
    FROM (SELECT group_id, type, if(cost > 0, cost, NULL) AS cost, if(is_finished, elapsed_us, NULL) AS timed_us FROM actions)
    WHERE is_failure(type) OR type = 'replacement'
    GROUP BY 1, 2
),

-- Where a component has been renewed by plan only in overhauls, their length is all that is known of its planned stops.
overhauls AS (
    SELECT class, ratio(in_hours(sum(elapsed_us)), count(elapsed_us)) AS hours
    FROM actions WHERE type = 'overhaul' AND is_finished GROUP BY ALL
),

looks AS (
    SELECT group_id, in_hours(quantile_disc(gap_us, 0.5)) AS inspection_gap_hours
    FROM (SELECT position_id, start_us - lag(start_us) OVER (PARTITION BY position_id ORDER BY start_us) AS gap_us
        FROM (SELECT position_id, start_us FROM inspections UNION SELECT position_id, start_us FROM stops
            WHERE type = 'found_failed'))
    JOIN positions USING (position_id) WHERE gap_us > day_us()
    GROUP BY ALL
)

SELECT g.group_id, inspection_gap_hours, class, component, unit, clock, is_logged, is_first_seen, coalesce(lives, 0) AS lives,
    f.priced AS failures_priced, f.mean_cost AS failure_cost, f.hours AS failure_hours,
    f.squared_hours AS failure_squared_hours, f.longest_hours AS failure_longest_hours,
    p.priced AS planned_priced, p.mean_cost AS planned_cost, coalesce(p.hours, o.hours) AS planned_hours
FROM groups g JOIN group_settings USING (group_id) LEFT JOIN sized USING (group_id)
LEFT JOIN looks USING (group_id) LEFT JOIN overhauls o USING (class)
LEFT JOIN work f ON f.group_id = g.group_id AND f.is_failure
LEFT JOIN work p ON p.group_id = g.group_id AND NOT p.is_failure
ORDER BY g.group_id;
