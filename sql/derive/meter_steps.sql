-- One row is a moment at which an asset's meter was read, with the usage since the reading before.
-- Typing errors are left out, and rollovers and replaced meters are bridged; `finding` says which.
-- Where each reading is the use since the one before, there is nothing to judge.
CREATE OR REPLACE TABLE meter_steps AS
WITH written AS (
    SELECT asset, at_us, reading, row_key(file_id, line) AS row_id FROM used_meter_rows
    UNION ALL SELECT asset, start_us, meter, row_key(file_id, line) FROM used_event_rows WHERE meter IS NOT NULL
        -- After an asset's first work order, a 0 means that nobody entered the reading.
        QUALIFY meter > 0 OR start_us = min(start_us) OVER (PARTITION BY lower(asset))
),

readings AS (
    SELECT asset_id, at_us, max(reading) AS high, min(reading) AS low, min(row_id) AS row_id
    FROM written JOIN assets ON asset_key = lower(written.asset)
    GROUP BY ALL
),

neighboured AS (
    SELECT *, lag(high) OVER by_time AS before, lead(high) OVER by_time AS after,
        (high - before) / (at_us - lag(at_us) OVER by_time) AS pace_in,
        (after - high) / (lead(at_us) OVER by_time - at_us) AS pace_out
    FROM readings
    WINDOW by_time AS (PARTITION BY asset_id ORDER BY at_us)
),

-- A reading is a typing error if its neighbours agree with each other, and reaching or leaving it takes three times
-- the asset's usual pace. The last reading has one neighbour, so it must be far further out.
judged AS (
    SELECT *, quantile_disc(CASE WHEN pace_in > 0 THEN pace_in END, 0.5) OVER (PARTITION BY asset_id) AS usual_pace,
        (SELECT are_readings_totals FROM settings) AND (coalesce(before <= after AND (
            (high > after AND pace_in > 3 * usual_pace) OR (high < before AND (pace_out > 3 * usual_pace OR high * 2 > before))
        ), false) OR coalesce(after IS NULL AND high > 5 * before AND pace_in > 10 * usual_pace, false)) AS is_typo
    FROM neighboured
),

-- Two readings at one moment, with the next one below the higher, are the old meter's last and the new one's first.
kept AS (
    SELECT *, CASE WHEN lead(high) OVER (PARTITION BY asset_id ORDER BY at_us) < high THEN low ELSE high END AS leaving
    FROM judged WHERE NOT is_typo
),

stepped AS (
    SELECT *, lag(leaving) OVER by_time AS previous,
        usual_pace * (at_us - lag(at_us) OVER by_time) AS usual_step,
        pow(10, floor(log10(greatest(previous, 1))) + 1) AS dial
    FROM kept
    WINDOW by_time AS (PARTITION BY asset_id ORDER BY at_us)
),

explained AS (
    SELECT *, CASE
        WHEN previous IS NULL OR high >= previous OR NOT are_readings_totals THEN NULL
        WHEN high * 2 > previous AND high > coalesce(3 * usual_step, 0) THEN 'ran backwards'
        WHEN dial >= 1000 AND high * 2 < previous AND previous >= 0.8 * dial
            AND coalesce(abs(dial - previous + high - usual_step) <= abs(high - usual_step) OR previous >= 0.99 * dial,
                previous >= 0.9 * dial) THEN 'rolled over'
        WHEN high > 3 * usual_step THEN 'was replaced by a used meter'
        ELSE 'was replaced'
    END AS finding
    FROM stepped, settings
),

-- A meter that starts again twice or more is zeroed as a routine, at some time between two readings. What it gained
-- from the first of them until then was never written down, so the whole step is taken at the asset's usual pace.
routine AS (
    SELECT * REPLACE (
        CASE
            WHEN count(*) FILTER (finding = 'was replaced') OVER (PARTITION BY asset_id) > 1
                AND (finding = 'was replaced' OR (finding = 'rolled over' AND dial <= 10000)) THEN 'was zeroed'
            ELSE finding
        END AS finding
    )
    FROM explained
)

SELECT asset_id, at_us, row_id, high AS reading, finding, CASE finding
    WHEN 'ran backwards' THEN 0
    WHEN 'rolled over' THEN dial - previous + high
    WHEN 'was replaced by a used meter' THEN usual_step
    WHEN 'was replaced' THEN high
    WHEN 'was zeroed' THEN greatest(high, usual_step)
    ELSE CASE WHEN previous IS NULL THEN 0 WHEN are_readings_totals THEN high - previous ELSE high END
END AS usage
FROM routine
UNION ALL SELECT asset_id, at_us, row_id, high, 'has a reading that does not fit its neighbours, and is left out', NULL
FROM judged WHERE is_typo;
