-- One row is an event that is used. Component 0 is the asset as a whole, and place 0 is none. An
-- event is timed if its end is written, and open if its asset is still down. An open event ends
-- with its asset's window, and any other of unknown duration ends where it starts.
CREATE OR REPLACE TABLE events AS
WITH asset_spellings AS (
    SELECT DISTINCT
        logged_assets.asset,
        asset_id,
        down_since_us,
        to_us
    FROM logged_assets
    JOIN assets ON asset_key = lower(logged_assets.asset)
)

SELECT
    row_key(file_id, line) AS row_id,
    asset_spellings.asset_id,
    coalesce(component_names.name_id, 0) AS component_id,
    coalesce(named.place_id, 0) AS place_id,
    coalesce(named.type, used_event_rows.type) AS type,
    coalesce(named.renews, used_event_rows.renews) AS renews,
    start_us,
    coalesce(start_us = down_since_us AND unfinished.row_id IS NOT NULL, false) AS is_open,
    coalesce(used_event_rows.end_us, if(is_open, asset_spellings.to_us, start_us)) AS end_us,
    used_event_rows.end_us IS NOT NULL AS is_timed,
    has_ends,
    is_date,
    mode_names.name_id AS mode_id,
    exact(repair_hours) AS repair_hours,
    exact(logistics_hours) AS logistics_hours,
    exact(admin_hours) AS admin_hours,
    exact(cost) AS cost
FROM used_event_rows
JOIN inputs USING (file_id)
JOIN asset_spellings USING (asset)
LEFT JOIN unfinished ON unfinished.row_id = row_key(file_id, line)
LEFT JOIN named_items AS named ON named.row_id = row_key(file_id, line)
LEFT JOIN component_names
    ON component_names.spelling = coalesce(used_event_rows.component, named.component)
LEFT JOIN mode_names ON mode_names.spelling = coalesce(used_event_rows.mode, named.mode)
-- No result depends on the order, but every later sum by asset is quicker.
ORDER BY asset_spellings.asset_id;


-- One row is the event of a further item that an order's text names. The order's cost and work
-- times stay with its first.
INSERT INTO events BY NAME
SELECT
    named.row_id,
    named.asset_id,
    component_names.name_id AS component_id,
    named.place_id,
    named.type,
    named.renews,
    start_us,
    is_open,
    end_us,
    is_timed,
    has_ends,
    is_date,
    mode_names.name_id AS mode_id
FROM named_items AS named
JOIN events ON events.row_id = order_row
JOIN component_names ON component_names.spelling = named.component
LEFT JOIN mode_names ON mode_names.spelling = named.mode
WHERE is_further;


-- One row is a further part of an event that has a quantity, unless its text has named the parts.
CREATE OR REPLACE TABLE further_parts AS
WITH numbered_parts AS (
    SELECT
        row_key(file_id, line) AS first_row_id,
        unnest(range(1, quantity)) AS part
    FROM used_event_rows
    WHERE quantity > 1 AND ends_one_life(type)
        AND row_key(file_id, line) NOT IN (SELECT order_row FROM named_items WHERE is_further)
)

SELECT
    first_row_id,
    part_key(first_row_id, part) AS row_id
FROM numbered_parts;


-- One row is the event of such a part. The cost and work times that were written are for all the
-- parts together, so only the first part has them.
INSERT INTO events BY NAME
SELECT
    further_parts.row_id,
    asset_id,
    component_id,
    place_id,
    type,
    renews,
    start_us,
    is_open,
    end_us,
    is_timed,
    has_ends,
    is_date,
    mode_id
FROM further_parts
JOIN events ON events.row_id = first_row_id;


-- One row is an event of another like part, which stopped together with the first.
CREATE OR REPLACE VIEW like_parts AS
SELECT row_id FROM copies
UNION ALL
SELECT row_id FROM further_parts;
