-- One row is a life table in a unit of time, with a group whose log counts in a unit that is not a
-- time. Their lives cannot be pooled.
SELECT DISTINCT
    file,
    concat_ws(' · ', groups.class, groups.component) AS group_name,
    unit
FROM used_life_rows
JOIN inputs USING (file_id)
LEFT JOIN class_names ON class_names.spelling = used_life_rows.class
LEFT JOIN component_names ON component_names.spelling = used_life_rows.component
JOIN groups
    ON groups.class = coalesce(class_names.name, 'all')
    AND groups.component_id = coalesce(component_names.name_id, 0)
JOIN group_settings USING (group_id)
WHERE unit_us IS NULL AND (unit_hours IS NOT NULL OR start_us IS NOT NULL)
ORDER BY ALL;
