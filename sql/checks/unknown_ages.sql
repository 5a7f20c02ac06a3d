-- title: Groups that are mostly of unknown age
-- severity: warning
-- counted: groups
-- advice: Their models rest on few lives. Add earlier replacements, give in_service, or mark the component original.
SELECT concat_ws(' · ', class, component), unknown || ' of ' || total || ' lives are of unknown age', NULL
FROM (SELECT group_id, sum(count) FILTER (censoring = 'unknown_age') AS unknown, sum(count) AS total FROM lives GROUP BY ALL)
JOIN groups USING (group_id)
WHERE 2 * unknown > total
