-- One row is a component of a class, with all its demands and the failures among them.
SELECT
    class_names.name AS class,
    component_names.name AS component,
    sum(demands)::BIGINT AS demands,
    sum(failures)::BIGINT AS failures
FROM used_demand_rows
JOIN class_names ON class_names.spelling = used_demand_rows.class
LEFT JOIN component_names ON component_names.spelling = used_demand_rows.component
GROUP BY ALL
ORDER BY class_names.name, component_names.name;
