-- One row is a life table in a unit of time, whose lives would be pooled with a log's in a unit that is none.
SELECT DISTINCT file, concat_ws(' · ', g.class, g.component), unit
FROM used_life_rows r JOIN inputs USING (file_id)
LEFT JOIN class_names c ON c.spelling = r.class
LEFT JOIN component_names p ON p.spelling = r.component
JOIN groups g ON g.class = coalesce(c.name, 'all') AND g.component_id = coalesce(p.name_id, 0)
JOIN group_settings USING (group_id)
WHERE unit_us IS NULL AND (unit_hours IS NOT NULL OR start_us IS NOT NULL)
ORDER BY ALL;
