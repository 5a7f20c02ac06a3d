-- title: Parts that seem to have several positions, but are taken for one item
-- severity: note
-- counted: groups
-- advice: Too few of their orders say which one, to follow each item. So each order counts for the
--   asset's one item, which makes lives look short and hides wear-out.

-- One row is a component without places, for which at least five orders, and one in five, name one.
SELECT
    class || ' ' || min(component) AS subject,
    format('{:,} of {:,} orders name a position', count(*) FILTER (states_position), count(*))
        AS detail,
    min(order_row) FILTER (states_position) AS row_id
FROM named_items
WHERE component IS NOT NULL AND ends_one_life(type)
GROUP BY class, lower(component)
HAVING max(place_id) = 0 AND count(*) FILTER (states_position) >= greatest(5, count(*) / 5)
