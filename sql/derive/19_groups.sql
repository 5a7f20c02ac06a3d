-- One row is a group: one component across a class. Every asset of a class carries every component
-- that has a failure or a replacement anywhere in the class. A class with none has one group, for
-- its assets as a whole. A group is logged if its lives come from the log, and not only from a life
-- table.
CREATE OR REPLACE TABLE groups AS
WITH observed_classes AS (
    SELECT DISTINCT class FROM assets WHERE is_observed
),

components_that_stopped AS (
    SELECT DISTINCT
        asset_id,
        component_id
    FROM events
    WHERE ends_one_life(type)
),

class_components AS (
    SELECT DISTINCT
        class,
        component_id
    FROM components_that_stopped
    JOIN assets USING (asset_id)
),

from_log_or_tables AS (
    SELECT
        class,
        coalesce(component_id, 0) AS component_id,
        true AS is_logged,
        false AS is_first_seen
    FROM observed_classes
    LEFT JOIN class_components USING (class)

    UNION
    SELECT
        coalesce(class_names.name, 'all') AS class,
        coalesce(component_names.name_id, 0) AS component_id,
        false AS is_logged,
        is_first_seen
    FROM used_life_rows
    JOIN inputs USING (file_id)
    LEFT JOIN class_names ON class_names.spelling = used_life_rows.class
    LEFT JOIN component_names ON component_names.spelling = used_life_rows.component
)

SELECT
    row_number() OVER (ORDER BY class, component_id)::INTEGER AS group_id,
    class,
    component_id,
    any_value(component) AS component,
    bool_or(is_logged) AS is_logged,
    bool_or(is_first_seen) AS is_first_seen
FROM from_log_or_tables
LEFT JOIN components USING (component_id)
GROUP BY class, component_id;
