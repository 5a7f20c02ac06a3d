-- One row is a component of a class, with all its demands and the failures among them.
SELECT c.name AS class, p.name AS component, sum(demands)::BIGINT AS demands, sum(failures)::BIGINT AS failures
FROM used_demand_rows r
JOIN class_names c ON c.spelling = r.class
LEFT JOIN component_names p ON p.spelling = r.component
GROUP BY ALL ORDER BY 1, 2;
