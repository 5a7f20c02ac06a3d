-- title: Meters that start again and again
-- severity: warning
-- counted: assets
-- advice: The use between a reading and the next zeroing is in no file, so it is estimated at the asset's usual pace; lives may still be too short. If each reading is the use since the one before, set meter_readings = "since_last".
-- That is a meter which is zeroed twice or more, or falls in over three of ten steps.
SELECT asset, 'its meter falls in ' || count(finding) || ' of ' || count(*) || ' readings', min(row_id) FILTER (finding IS NOT NULL)
FROM meter_steps JOIN assets USING (asset_id)
GROUP BY asset
HAVING bool_or(finding = 'was zeroed') OR count(finding) > greatest(2, 0.3 * count(*))
