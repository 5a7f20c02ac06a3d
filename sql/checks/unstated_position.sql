-- title: Parts with several positions, where orders do not say which
-- severity: warning
-- counted: groups
-- advice: Such a failure is in no fit, and its asset's items are of unknown age until each is next
--   renewed. The shape holds, but lives are overstated by up to the share given. Name the position.

-- One row is a group in which over a tenth of the failures are such.
SELECT
    concat_ws(' ', class, component) AS subject,
    format(
        '{:,} of {:,} failures name no position, so its lives may be up to {:.0f}% too long',
        count(*) FILTER (is_unplaced),
        count(*),
        100 * ratio(count(*) FILTER (is_unplaced), greatest(count(*) FILTER (NOT is_unplaced), 1))
    ) AS detail,
    min(row_id) FILTER (is_unplaced) AS row_id
FROM stops
JOIN placed_positions USING (position_id)
JOIN groups USING (group_id)
WHERE is_failure(type)
GROUP BY class, component
HAVING 10 * count(*) FILTER (is_unplaced) > count(*)
