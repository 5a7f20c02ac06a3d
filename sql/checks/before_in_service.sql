-- title: Assets with events from before they entered service
-- severity: warning
-- counted: assets
-- advice: Those events are rejected. If the asset was replaced under its old id, set reused_ids =
--   true under [[assets]] to keep its predecessor; else mend the date.

-- One row is an asset that has such events.
SELECT
    min(value) AS subject,
    count(*) || ' of its events' AS detail,
    min(row_key(file_id, line)) AS row_id
FROM set_aside
WHERE cause = 'was not yet in service'
GROUP BY lower(value)
