-- title: Failures at the age from which they were watched
-- severity: warning
-- counted: rows
-- advice: A life counts from just after its entry age, so these are left out of the fit. If one was
--   watched before it failed, lower its entry.

-- One row is a row of a life table that has a failure, and was dropped for having no length.
SELECT
    coalesce(tabled_asset, class) AS subject,
    'it enters and fails at ' || entry || if(count > 1, ', ' || count || ' times', '') AS detail,
    end_row AS row_id
FROM all_lives
JOIN groups USING (group_id)
WHERE asset_id IS NULL AND censoring IS NULL AND has_failed AND count > 0
