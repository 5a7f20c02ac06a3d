-- title: Assets whose parent is not in the register
-- severity: warning
-- counted: child assets
-- advice: No parent's stop halts them. Add the parent to the register, or mend its name. If the
--   column does not name assets, set columns.parent = [] under [[assets]].

-- One row is such an asset.
SELECT
    asset AS subject,
    'its parent is "' || parent || '"' AS detail,
    register_row AS row_id
FROM named_parents
JOIN assets USING (asset_id)
WHERE parent_id IS NULL
