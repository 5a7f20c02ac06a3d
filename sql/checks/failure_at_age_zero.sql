-- title: Failures at age 0
-- severity: warning
-- counted: lives
-- advice: They count as failed before the clock's first tick. They may be dead on arrival, or have
--   a wrong date.

-- One row is a life that failed at age 0, and is not taken as dead on arrival.
SELECT
    coalesce(asset, tabled_asset, groups.class) AS subject,
    concat_ws(' ', component, 'failed at age 0') AS detail,
    end_row AS row_id
FROM lives
JOIN groups USING (group_id)
LEFT JOIN assets USING (asset_id)
WHERE failed_at_birth
