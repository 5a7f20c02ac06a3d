-- title: Assets whose meter readings miss much of their window
-- severity: warning
-- counted: assets
-- advice: Lives on the meter clock are watched only between readings. Supply readings up to as_of.

-- One row is an asset on the meter clock whose readings cover too little. macros.sql has the share.
WITH on_meter_clock AS (
    SELECT asset_id
    FROM positions
    JOIN group_settings USING (group_id)
    WHERE clock = 'meter'
)

SELECT
    asset AS subject,
    'readings cover ' || floor(100 * coalesce(covered_us, 0) / (to_us - from_us))::INTEGER
        || '% of its window' AS detail,
    register_row AS row_id
FROM assets
SEMI JOIN on_meter_clock USING (asset_id)
LEFT JOIN metered_assets USING (asset_id)
WHERE to_us > from_us AND coalesce(covered_us, 0) < least_meter_coverage() * (to_us - from_us)
