-- One row is one of the $most latest work orders of one of the assets $asset_ids. An order that
-- concerns several parts names them all. `orders` is how many its asset has had.
WITH own_events AS (
    SELECT
        *,
        whole_row(row_id) AS order_row
    FROM events
    WHERE asset_id IN (SELECT unnest($asset_ids::INTEGER[]))
),

orders AS (
    SELECT
        asset_id,
        order_row,
        min(start_us) AS start_us,
        arg_min(type, row_id)::VARCHAR AS type,
        string_agg(DISTINCT component, ', ' ORDER BY component) AS component,
        arg_min(mode, row_id) AS mode,
        in_hours(max(end_us - start_us) FILTER (is_timed)) AS hours,
        bool_or(is_open) AS is_open,
        sum(cost)::DOUBLE AS cost
    FROM own_events
    JOIN assets USING (asset_id)
    LEFT JOIN components USING (component_id)
    LEFT JOIN modes USING (mode_id)
    WHERE start_us <= to_us
    GROUP BY ALL
),

latest_orders AS (
    SELECT
        *,
        count(*) OVER (PARTITION BY asset_id) AS orders
    FROM orders
    QUALIFY row_number() OVER (PARTITION BY asset_id ORDER BY start_us DESC, order_row) <= $most
)

SELECT
    asset_id,
    orders,
    written.id,
    make_timestamptz(latest_orders.start_us) AS started,
    latest_orders.type,
    latest_orders.component,
    latest_orders.mode,
    hours,
    is_open,
    latest_orders.cost,
    written.note AS text
FROM latest_orders
JOIN event_rows AS written ON row_key(file_id, line) = order_row
ORDER BY asset_id, latest_orders.start_us DESC, order_row;
