-- One row is a length of repair in one class, rounded to the second, with how often it occurs.
WITH repairs AS (
    SELECT
        class,
        if(is_repair_active, repair_hours::DOUBLE, in_hours(counted_us)) AS exact_hours,
        is_finished
    FROM counted_actions
    JOIN class_evidence USING (class)
    WHERE is_failure(type)
)

SELECT
    class,
    round(exact_hours * 3600) / 3600 AS hours,
    is_finished,
    count(*)::DOUBLE AS count
FROM repairs
WHERE exact_hours IS NOT NULL
GROUP BY ALL;
