-- title: Groups that are mostly of unknown age
-- severity: warning
-- counted: groups
-- advice: Their models rest on few lives. Add earlier replacements, give in_service, or mark the
--   component original.

-- One row is a group in which over half of the lives are of unknown age.
WITH life_counts AS (
    SELECT
        group_id,
        sum(count) FILTER (censoring = 'unknown_age') AS unknown,
        sum(count) AS total
    FROM lives
    GROUP BY ALL
)

SELECT
    concat_ws(' · ', class, component) AS subject,
    unknown || ' of ' || total || ' lives are of unknown age' AS detail,
    NULL AS row_id
FROM life_counts
JOIN groups USING (group_id)
WHERE 2 * unknown > total
