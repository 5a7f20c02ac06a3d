-- One row is an event that is used. Component 0 is the asset as a whole.
-- An event of unknown duration ends where it starts; one that is still down ends with its asset's window.
CREATE OR REPLACE TABLE events AS
WITH spellings AS (
    SELECT DISTINCT l.asset, a.asset_id, a.down_since_us, a.to_us
    FROM logged_assets l JOIN assets a ON a.asset_key = lower(l.asset)
)

SELECT row_key(file_id, line) AS row_id, a.asset_id, coalesce(c.name_id, 0) AS component_id, e.type, e.renews,
    e.start_us,
    coalesce(e.start_us = a.down_since_us AND u.row_id IS NOT NULL, false) AS is_open,
    coalesce(e.end_us, CASE WHEN is_open THEN a.to_us ELSE e.start_us END) AS end_us,
    e.end_us IS NOT NULL AS is_timed, has_ends, e.is_date, m.name_id AS mode_id,
    exact(repair_hours) AS repair_hours, exact(logistics_hours) AS logistics_hours, exact(admin_hours) AS admin_hours,
    exact(cost) AS cost
FROM used_event_rows e
JOIN inputs USING (file_id)
JOIN spellings a USING (asset)
LEFT JOIN unfinished u ON u.row_id = row_key(file_id, line)
LEFT JOIN component_names c ON c.spelling = e.component
LEFT JOIN mode_names m ON m.spelling = e.mode
ORDER BY a.asset_id;  -- no result depends on it, but every later sum by asset is quicker

-- One row is a further part of an event that has a quantity.
CREATE OR REPLACE TABLE further_parts AS
SELECT row_key(file_id, line) AS first_row_id, part_key(first_row_id, part) AS row_id
FROM (SELECT file_id, line, unnest(range(1, quantity)) AS part FROM used_event_rows WHERE quantity > 1 AND ends_position(type));

-- The row's cost and work times are for all its parts, so only the first has them.
INSERT INTO events BY NAME
SELECT p.row_id, e.* EXCLUDE (row_id, cost, repair_hours, logistics_hours, admin_hours)
FROM further_parts p JOIN events e ON e.row_id = p.first_row_id;

-- One row is an event of another like part, which stopped together with the first.
CREATE OR REPLACE VIEW like_parts AS SELECT row_id FROM copies UNION ALL SELECT row_id FROM further_parts;
