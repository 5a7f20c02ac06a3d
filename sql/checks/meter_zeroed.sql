-- title: Meters that start again and again
-- severity: warning
-- counted: assets
-- advice: The use between a reading and the next zeroing is in no file, so it is estimated at the
--   asset's usual pace; lives may still be too short. If each reading is the use since the one
--   before, set meter_readings = "since_last".

-- One row is an asset whose meter is zeroed as a routine, or falls too often for a running total.

-- Two falls may be accidents. So may more, unless they are over three in ten readings.
CREATE OR REPLACE TEMP MACRO most_accidental_falls(readings) AS greatest(2, 0.3 * readings);

SELECT
    asset AS subject,
    'its meter falls in ' || count(finding) || ' of ' || count(*) || ' readings' AS detail,
    min(row_id) FILTER (finding IS NOT NULL) AS row_id
FROM meter_steps
JOIN assets USING (asset_id)
GROUP BY asset
HAVING bool_or(finding = 'was zeroed') OR count(finding) > most_accidental_falls(count(*))
