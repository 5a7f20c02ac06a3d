-- The one row has the numbers of work orders whose texts were to be read, and of those that say
-- each thing. An order with a component of its own is not among them.
WITH orders AS (
    SELECT
        order_row,
        bool_or(label IS NOT NULL) AS is_labelled,
        bool_or(label IS NOT NULL AND component IS NOT NULL) AS is_in_group,
        bool_or(states_position) AS has_position,
        bool_or(work IS NOT NULL) AS has_work,
        bool_or(mode IS NOT NULL) AS has_mode,
        bool_or(work IS NULL AND NOT has_action AND is_failure(type) AND component IS NOT NULL)
            AS is_work_assumed
    FROM named_items
    WHERE NOT is_written
    GROUP BY order_row
)

SELECT
    count(*) AS orders,
    count(*) FILTER (is_labelled) AS with_component,
    count(*) FILTER (is_in_group) AS in_groups,
    count(*) FILTER (has_position) AS with_position,
    count(*) FILTER (has_work) AS with_work,
    count(*) FILTER (has_mode) AS with_mode,
    count(*) FILTER (is_work_assumed) AS with_assumed_work
FROM orders;
