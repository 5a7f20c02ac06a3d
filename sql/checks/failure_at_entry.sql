-- title: Failures at the age from which they were watched
-- severity: warning
-- counted: rows
-- advice: A life counts from just after its entry age, so these are left out of the fit. If one was watched before it failed, lower its entry.
SELECT coalesce(tabled_asset, class), 'it enters and fails at ' || entry || if(count > 1, ', ' || count || ' times', ''), end_row
FROM all_lives JOIN groups USING (group_id)
WHERE asset_id IS NULL AND censoring IS NULL AND has_failed AND count > 0
