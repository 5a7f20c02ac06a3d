-- title: Assets whose parents lead back to themselves
-- severity: warning
-- counted: child assets
-- advice: They count as having no parent. Leave the parent of the topmost one blank.

-- One row is an asset in such a circle.
SELECT DISTINCT
    asset AS subject,
    'its parent is "' || parent || '"' AS detail,
    register_row AS row_id
FROM circular_assets
JOIN named_parents USING (asset_id)
JOIN assets USING (asset_id)
