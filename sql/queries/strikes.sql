-- One row is a failure from $from_us on. One that was only found is left out: a round of
-- inspections finds many on one day, whenever they came about.
SELECT
    class,
    lower(site) AS site,
    asset_id,
    component,
    start_us,
    if(is_timed, in_hours(end_us - start_us), NULL) AS hours,
    cost::DOUBLE AS cost
FROM actions
JOIN (SELECT asset_id, site FROM assets) USING (asset_id)
JOIN (SELECT group_id, component FROM groups) USING (group_id)
WHERE type = 'failure' AND start_us >= $from_us
ORDER BY asset_id, start_us, component, hours, cost;
