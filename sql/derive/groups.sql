-- One row is a group: one component across a class. Every asset of a class carries every component that has a
-- failure or a replacement anywhere in the class; a class with none has one group, for its assets as a whole.
CREATE OR REPLACE TABLE groups AS
WITH seen AS (
    SELECT DISTINCT class, component_id
    FROM (SELECT DISTINCT asset_id, component_id FROM events WHERE ends_position(type)) JOIN assets USING (asset_id)
    WHERE class IN (SELECT class FROM assets WHERE is_observed)
),

sourced AS (
    SELECT class, component_id, true AS is_logged, false AS is_first_seen FROM seen
    UNION SELECT class, 0, true, false FROM assets WHERE is_observed AND class NOT IN (SELECT class FROM seen)
    UNION SELECT coalesce(c.name, 'all'), coalesce(p.name_id, 0), false, is_first_seen
    FROM used_life_rows r JOIN inputs USING (file_id)
    LEFT JOIN class_names c ON c.spelling = r.class
    LEFT JOIN component_names p ON p.spelling = r.component
)

SELECT row_number() OVER (ORDER BY class, component_id)::INTEGER AS group_id, class, component_id,
    any_value(name) AS component, bool_or(is_logged) AS is_logged, bool_or(is_first_seen) AS is_first_seen
FROM sourced LEFT JOIN (SELECT DISTINCT name_id AS component_id, name FROM component_names) USING (component_id)
GROUP BY class, component_id;
