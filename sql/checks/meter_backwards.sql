-- title: Meters that run backwards
-- severity: warning
-- counted: readings
-- advice: Each is bridged or left out, as its finding says. Check that the reading is right.

-- One row is a reading that derive/31_meter_steps.sql bridged or left out. Meters that are zeroed
-- as a routine have a check of their own.
SELECT
    asset AS subject,
    'on ' || day_of(at_us) || ' its meter ' || finding AS detail,
    row_id
FROM meter_steps
JOIN assets USING (asset_id)
WHERE finding <> 'was zeroed'
