-- One row is a length of repair in one class, with how often it occurs. Times are rounded to the second.
SELECT class, round(if(is_repair_active, repair_hours::DOUBLE, in_hours(elapsed_us)) * 3600) / 3600 AS hours,
    is_finished, count(*)::DOUBLE AS count
FROM actions JOIN class_evidence USING (class)
WHERE is_failure(type) AND hours IS NOT NULL
GROUP BY ALL;
