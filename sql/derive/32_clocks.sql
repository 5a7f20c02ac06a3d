-- One row is a knot of an asset's operating or meter clock, which is a line between knots: from
-- `at_us` on, the clock shows `reading`, plus `pace` for each microsecond since. The operating
-- clock counts microseconds of uptime, and the meter clock its own unit. For a scheduled asset, the
-- operating clock's `at_us` is in scheduled time, so that it needs no knots for shifts and halts.

-- The operating clock starts in 1811. That is before any log, and yet near enough that a float
-- holds each of its readings to the microsecond.
CREATE OR REPLACE TEMP MACRO clock_origin_us() AS -5e15::BIGINT;

CREATE OR REPLACE TABLE clock_knots AS
WITH operating_assets AS (
    SELECT DISTINCT asset_id
    FROM positions
    JOIN group_settings USING (group_id)
    WHERE clock = 'operating'
),

times_down AS NOT MATERIALIZED (
    SELECT
        asset_id,
        down_from_us AS start_us,
        end_us AS stop_us
    FROM downtime
    SEMI JOIN operating_assets USING (asset_id)
),

counted_times_down (asset_id, down_from_us, end_us) AS (
    SELECT asset_id, start_us, stop_us FROM times_down ANTI JOIN scheduled_assets USING (asset_id)
    UNION ALL
    SELECT asset_id, scheduled_start_us, scheduled_stop_us FROM in_scheduled_time('times_down')
),

-- The operating clock stands still while the asset is down.
pauses AS (
    SELECT
        asset_id,
        down_from_us,
        end_us,
        end_us - sum(end_us - down_from_us) OVER so_far AS reading
    FROM counted_times_down
    WHERE end_us > down_from_us
    WINDOW so_far AS (PARTITION BY asset_id ORDER BY down_from_us)
),

operating_knots (asset_id, at_us, reading, pace) AS (
    SELECT asset_id, clock_origin_us(), clock_origin_us(), 1 FROM operating_assets
    UNION ALL
    SELECT asset_id, down_from_us, reading, 0 FROM pauses
    UNION ALL
    SELECT asset_id, end_us, reading, 1 FROM pauses
),

first_readings AS (
    SELECT
        asset_id,
        min(at_us) AS first_read_us,
        arg_min(reading, at_us) AS first_reading
    FROM meter_steps
    WHERE usage IS NOT NULL
    GROUP BY ALL
),

meter_knots AS (
    SELECT
        asset_id,
        at_us,
        first_reading + sum(usage::DECIMAL(38, 9)) OVER so_far::DOUBLE AS reading
    FROM meter_steps
    JOIN first_readings USING (asset_id)
    WHERE usage IS NOT NULL
    WINDOW so_far AS (PARTITION BY asset_id ORDER BY at_us)

    -- A meter is taken to have shown the asset's age when it entered service: 0 for a new asset,
    -- and for a used one its `age`, if that is in the meter's unit.
    UNION ALL
    SELECT
        asset_id,
        in_service_us AS at_us,
        age AS reading
    FROM first_readings
    JOIN assets USING (asset_id)
    CROSS JOIN settings
    WHERE in_service_us < first_read_us AND (age = 0 OR is_age_metered) AND age <= first_reading
)

-- Where one pause ends as the next begins, the clock stays still.
SELECT
    asset_id,
    'operating' AS clock,
    at_us,
    max(reading)::DOUBLE AS reading,
    min(pace)::DOUBLE AS pace
FROM operating_knots
GROUP BY ALL

UNION ALL
SELECT
    asset_id,
    'meter' AS clock,
    at_us,
    reading,
    coalesce(
        (lead(reading) OVER by_time - reading) / (lead(at_us) OVER by_time - at_us),
        0
    ) AS pace
FROM meter_knots
WINDOW by_time AS (PARTITION BY asset_id ORDER BY at_us);


-- A whole year evens out the seasons. Within a quarter of the usual pace, a year's is only chance.
CREATE OR REPLACE TEMP MACRO lately_us() AS 365 * day_us();
CREATE OR REPLACE TEMP MACRO is_another_pace(lately, usual) AS abs(lately - usual) > usual / 4;

-- One row is an asset with a meter: its first and last knots, how much of its window lies between
-- them, and its usage there. `new_pace` is its usage in an hour over the last year of its readings,
-- where that is clearly not its usual one.
CREATE OR REPLACE TABLE metered_assets AS
WITH between_knots AS (
    SELECT
        asset_id,
        at_us,
        pace,
        coalesce(lead(at_us) OVER (PARTITION BY asset_id ORDER BY at_us), at_us) AS next_us,
        max(at_us) OVER (PARTITION BY asset_id) - lately_us() AS lately_from_us
    FROM clock_knots
    WHERE clock = 'meter'
)

SELECT
    asset_id,
    min(at_us) AS first_read_us,
    max(at_us) AS last_read_us,
    sum((pace * overlap_us(at_us, next_us, from_us, to_us))::DECIMAL(38, 6)) AS usage,
    sum(overlap_us(at_us, next_us, from_us, to_us))::BIGINT AS covered_us,
    sum((pace * overlap_us(at_us, next_us, lately_from_us, next_us))::DECIMAL(38, 6))
        AS usage_lately,
    CASE
        WHEN covered_us > lately_us()
            AND is_another_pace(ratio(usage_lately, lately_us()), ratio(usage, covered_us))
            THEN ratio(usage_lately, in_hours(lately_us()))
    END AS new_pace
FROM between_knots
JOIN assets USING (asset_id)
GROUP BY ALL;
