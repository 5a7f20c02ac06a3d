-- title: Failures of one part that begin together, counted once
-- severity: note
-- counted: failures
-- advice: They are taken for orders on one failure. If several like parts failed, give each its own
--   component name, or one row with columns.quantity.

-- One row is a moment at which several failures begin on one position.
SELECT
    asset AS subject,
    count(*) || ' rows on ' || day_of(start_us) AS detail,
    min(row_id) AS row_id
FROM stop_members
JOIN assets USING (asset_id)
WHERE is_failure(type)
GROUP BY asset, position_id, start_us
HAVING count(*) > 1
