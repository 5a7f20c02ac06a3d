-- title: Meters that run backwards
-- severity: warning
-- counted: readings
-- advice: Each is bridged or left out, as its finding says. Check that the reading is right.
SELECT asset, 'on ' || day_of(at_us) || ' its meter ' || finding, row_id
FROM meter_steps JOIN assets USING (asset_id) WHERE finding <> 'was zeroed'
