-- One row is a knot of an asset's operating or meter clock: from `at_us` on, the clock reads `reading` plus `pace`
-- for each microsecond. The operating clock counts microseconds of uptime, and the meter clock its own unit.
CREATE OR REPLACE TABLE clock_knots AS
WITH operating AS (
    SELECT DISTINCT asset_id FROM positions JOIN group_settings USING (group_id) WHERE clock = 'operating'
),

pauses AS (
    SELECT asset_id, down_from_us, end_us,
        end_us - sum(end_us - down_from_us) OVER (PARTITION BY asset_id ORDER BY down_from_us) AS reading
    FROM downtime SEMI JOIN operating USING (asset_id)
    WHERE end_us > down_from_us
),

operating_knots AS (
    SELECT asset_id, -5e15::BIGINT AS at_us, -5e15::BIGINT AS reading, 1 AS pace FROM operating
    UNION ALL SELECT asset_id, down_from_us, reading, 0 FROM pauses
    UNION ALL SELECT asset_id, end_us, reading, 1 FROM pauses
),

-- A meter is taken to have shown the asset's age, which is 0 for a new one, when it entered service.
anchored AS (
    SELECT asset_id, arg_min(reading, at_us) AS first_reading,
        in_service_us, in_service_us < min(at_us) AND (age = 0 OR s.is_age_metered) AND age <= first_reading AS has_anchor, age
    FROM meter_steps JOIN assets USING (asset_id), settings s
    WHERE usage IS NOT NULL
    GROUP BY asset_id, in_service_us, age, s.is_age_metered
),

usage AS (
    SELECT asset_id, at_us,
        first_reading + sum(usage::DECIMAL(38, 9)) OVER (PARTITION BY asset_id ORDER BY at_us)::DOUBLE AS reading
    FROM meter_steps JOIN anchored USING (asset_id) WHERE usage IS NOT NULL
    UNION ALL SELECT asset_id, in_service_us, age FROM anchored WHERE has_anchor
)

SELECT asset_id, 'operating' AS clock, at_us, max(reading)::DOUBLE AS reading, min(pace)::DOUBLE AS pace
FROM operating_knots GROUP BY ALL
UNION ALL
SELECT asset_id, 'meter', at_us, reading,
    coalesce((lead(reading) OVER by_time - reading) / (lead(at_us) OVER by_time - at_us), 0)
FROM usage
WINDOW by_time AS (PARTITION BY asset_id ORDER BY at_us);

-- One row is an asset with a meter: the part of its window that readings cover, and its usage there.
CREATE OR REPLACE TABLE metered AS
WITH pieces AS (
    SELECT asset_id, at_us, pace, coalesce(lead(at_us) OVER (PARTITION BY asset_id ORDER BY at_us), at_us) AS next_us
    FROM clock_knots WHERE clock = 'meter'
)

SELECT asset_id, min(at_us) AS first_us, max(at_us) AS last_us,
    sum((pace * overlap_us(at_us, next_us, from_us, to_us))::DECIMAL(38, 6)) AS usage,
    sum(overlap_us(at_us, next_us, from_us, to_us))::BIGINT AS covered_us
FROM pieces JOIN assets USING (asset_id)
GROUP BY ALL;
