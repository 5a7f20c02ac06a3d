-- title: Assets whose meter readings miss much of their window
-- severity: warning
-- counted: assets
-- advice: Lives on the meter clock are watched only between readings. Supply readings up to as_of.
SELECT asset, 'readings cover ' || floor(100 * coalesce(covered_us, 0) / (to_us - from_us))::INTEGER || '% of its window',
    register_row
FROM assets LEFT JOIN metered USING (asset_id)
WHERE asset_id IN (SELECT asset_id FROM positions JOIN group_settings USING (group_id) WHERE clock = 'meter')
    AND to_us > from_us AND coalesce(covered_us, 0) < 0.9 * (to_us - from_us)
