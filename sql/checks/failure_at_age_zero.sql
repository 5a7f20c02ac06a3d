-- title: Failures at age 0
-- severity: warning
-- counted: lives
-- advice: They count as failed before the clock's first tick. They may be dead on arrival, or have a wrong date.
SELECT coalesce(asset, tabled_asset, g.class), concat_ws(' ', component, 'failed at age 0'), end_row
FROM lives JOIN groups g USING (group_id) LEFT JOIN assets USING (asset_id) WHERE failed_at_birth
