-- An asset may have several items of one component, each in its own place: left or right, front or
-- rear, number 2. Each such way to differ is an axis. This file finds the places of each component,
-- and the place or places that each order means.

-- A value that comes far less often than the commonest on its axis is a slip, or a number that
-- means something else.
CREATE OR REPLACE TEMP MACRO is_recurring(orders, most_orders) AS
    orders >= greatest(2, 0.15 * most_orders);

-- One row is what one named part says on one axis.
CREATE OR REPLACE TEMP VIEW stated_values AS
SELECT
    row_id,
    part,
    asset_id,
    class,
    lower(component) AS component_key,
    ends_one_life(type) AS ends_life,
    unnest(positions, recursive := true)  -- axis_rank and value
FROM named_parts
WHERE component IS NOT NULL;


-- One row is a component whose orders might name places, with the number of those that end a life.
CREATE OR REPLACE TEMP TABLE component_orders AS
SELECT
    class,
    lower(component) AS component_key,
    count(*) AS all_orders,
    count(*) FILTER (is_every) AS orders_on_every
FROM named_parts
WHERE component IS NOT NULL AND ends_one_life(type)
GROUP BY ALL;


-- One row is a value on an axis that tells a component's items apart. At least half of the orders
-- must use that axis. And it must vary within assets, as the 3 of "seal on pump 3" does not.
CREATE OR REPLACE TEMP TABLE axis_values AS
WITH value_orders AS (
    SELECT class, component_key, axis_rank, value, count(*) AS orders
    FROM stated_values
    WHERE ends_life
    GROUP BY ALL
),

recurring_values AS (
    SELECT *
    FROM value_orders
    QUALIFY is_recurring(orders, max(orders) OVER (PARTITION BY class, component_key, axis_rank))
),

uses_on_assets AS (
    SELECT
        class,
        component_key,
        axis_rank,
        asset_id,
        count(DISTINCT (row_id, part)) AS orders,
        count(DISTINCT value) AS values_used
    FROM stated_values
    SEMI JOIN recurring_values USING (class, component_key, axis_rank, value)
    WHERE ends_life
    GROUP BY ALL
),

telling_axes AS (
    SELECT class, component_key, axis_rank
    FROM uses_on_assets
    JOIN component_orders USING (class, component_key)
    GROUP BY class, component_key, axis_rank, all_orders, orders_on_every
    HAVING 2 * (sum(orders) + orders_on_every) >= all_orders
        AND 4 * count(*) FILTER (values_used > 1) >= count(*) FILTER (orders > 1)
)

SELECT class, component_key, axis_rank, value
FROM recurring_values
SEMI JOIN telling_axes USING (class, component_key, axis_rank)
QUALIFY count(*) OVER (PARTITION BY class, component_key, axis_rank) > 1;


-- One row is a named part of a component that has such axes, with its values on them.
CREATE OR REPLACE TEMP TABLE stated_places AS
WITH axis_counts AS (
    SELECT class, component_key, count(DISTINCT axis_rank) AS axes FROM axis_values GROUP BY ALL
),

telling_values AS (
    SELECT
        row_id,
        part,
        list(value ORDER BY axis_rank, value) AS stated,
        count(DISTINCT axis_rank) AS axes_stated
    FROM stated_values
    SEMI JOIN axis_values USING (class, component_key, axis_rank, value)
    GROUP BY ALL
)

SELECT
    row_id,
    part,
    asset_id,
    named_parts.class,
    component_key,
    ends_one_life(type) AS ends_life,
    start_us,
    end_us,
    coalesce(stated, []) AS stated,
    if(is_every, coalesce(axes_stated, 0), axes) AS axes_to_match,
    axes_stated = axes AS names_one_place
FROM named_parts
JOIN axis_counts ON axis_counts.class = named_parts.class AND component_key = lower(component)
LEFT JOIN telling_values USING (row_id, part);


-- One row is a place that a named part means. "All" means each that agrees with the rest of the
-- text. An order that names none takes that of one that it overlaps.
CREATE OR REPLACE TABLE placed_parts AS
WITH known_places AS (
    SELECT DISTINCT
        class,
        component_key,
        stated AS place_values,
        array_to_string(stated, ' ') AS place
    FROM stated_places
    WHERE names_one_place AND ends_life
),

as_stated AS (
    SELECT stated_places.*, place
    FROM stated_places
    JOIN known_places USING (class, component_key)
    WHERE len(list_intersect(stated, place_values)) = axes_to_match
),

as_overlapped AS (
    SELECT unplaced.*, min(placed.place) AS place
    FROM (FROM stated_places ANTI JOIN as_stated USING (row_id, part)) AS unplaced
    JOIN as_stated AS placed USING (asset_id, component_key)
    WHERE placed.ends_life AND unplaced.ends_life
        AND placed.start_us <= unplaced.end_us AND placed.end_us >= unplaced.start_us
    GROUP BY ALL
),

-- With several axes, each may be used often enough, and yet few orders name a whole place.
placed_components AS (
    SELECT class, component_key
    FROM as_stated
    JOIN component_orders USING (class, component_key)
    WHERE ends_life
    GROUP BY class, component_key, all_orders
    HAVING 2 * count(DISTINCT (row_id, part)) >= all_orders
)

SELECT
    row_id,
    part,
    class,
    component_key,
    place
FROM (FROM as_stated UNION ALL FROM as_overlapped)
SEMI JOIN placed_components USING (class, component_key);


-- One row is a place of a component. Every asset of the class has an item there.
CREATE OR REPLACE TABLE places AS
SELECT
    row_number() OVER (ORDER BY class, component_id, place)::INTEGER AS place_id,
    *
FROM (
    SELECT DISTINCT class, component_key, component_id, place
    FROM placed_parts
    JOIN components ON lower(component) = component_key
);


-- One row is an item that a work order concerns: a named part in one place. `order_row` is the row
-- of the order, and only its first item has that as its own `row_id`. Place 0 is none.
CREATE OR REPLACE TABLE named_items AS
WITH items AS (
    SELECT
        named_parts.*,
        coalesce(place_id, 0) AS place_id,
        place,
        row_number() OVER (PARTITION BY row_id ORDER BY part, place_id) - 1 AS item_number
    FROM named_parts
    LEFT JOIN placed_parts USING (row_id, part, class)
    LEFT JOIN places USING (class, component_key, place)
)

SELECT
    row_id AS order_row,
    if(item_number = 0, row_id, part_key(row_id, most_like_parts() + item_number)) AS row_id,
    item_number > 0 AS is_further,
    asset_id,
    class,
    words,
    label,
    is_written,
    component,
    place_id,
    place,
    len(positions) > 0 OR is_every AS states_position,
    type,
    renews,
    has_action,
    work,
    mode,
    position_words,
    mode_words,
    work_words
FROM items
WHERE item_number < most_like_parts();

DROP VIEW stated_values;
DROP TABLE component_orders;
DROP TABLE axis_values;
DROP TABLE stated_places;
