-- One row is a moment at which an asset's meter was read, with the usage since the reading before.
-- Typing errors are left out, and rollovers and replaced meters are bridged; `finding` says which.
-- Where each reading is the use since the one before, there is nothing to judge.

-- A pace or a step is implausible if it is over three times the asset's usual one.
CREATE OR REPLACE TEMP MACRO most_plausible(usual) AS 3 * usual;

-- The last reading has only one neighbour, so it must be far further out to be a typing error.
CREATE OR REPLACE TEMP MACRO is_wild_last_reading(reading, before, pace, usual_pace) AS
    reading > 5 * before AND pace > 10 * usual_pace;

-- A meter that starts again loses most of its reading. One that keeps over half has not done so.
CREATE OR REPLACE TEMP MACRO keeps_over_half(reading, before) AS reading * 2 > before;

-- `dial` is the power of ten at which a meter would roll over. It needs three digits or more, and
-- must have been within a fifth of its top. Then a rollover is accepted if it explains the usual
-- step at least as well as a new meter would, or if the meter was within 1% of its top. Where the
-- usual step is unknown, within 10% is enough.
CREATE OR REPLACE TEMP MACRO has_rolled_over(reading, before, dial, usual_step) AS
    dial >= 1000
    AND reading * 2 < before
    AND before >= 0.8 * dial
    AND coalesce(
        abs(dial - before + reading - usual_step) <= abs(reading - usual_step)
            OR before >= 0.99 * dial,
        before >= 0.9 * dial
    );

-- On a meter that is zeroed as a routine, a seeming rollover of a dial this small is a zeroing too.
CREATE OR REPLACE TEMP MACRO largest_zeroed_dial() AS 10000;


CREATE OR REPLACE TABLE meter_steps AS
WITH written_readings AS (
    SELECT
        asset,
        at_us,
        reading,
        row_key(file_id, line) AS row_id
    FROM used_meter_rows

    -- After an asset's first work order, a 0 means that nobody entered the reading.
    UNION ALL
    SELECT
        asset,
        start_us AS at_us,
        meter AS reading,
        row_key(file_id, line) AS row_id
    FROM used_event_rows
    WHERE meter IS NOT NULL
    QUALIFY meter > 0 OR start_us = min(start_us) OVER (PARTITION BY lower(asset))
),

-- Of several readings at one moment, the highest counts.
readings AS (
    SELECT
        asset_id,
        at_us,
        max(reading) AS reading,
        min(reading) AS lowest_reading,
        min(row_id) AS row_id
    FROM written_readings
    JOIN assets ON asset_key = lower(written_readings.asset)
    GROUP BY ALL
),

with_neighbours AS (
    SELECT
        *,
        lag(reading) OVER by_time AS before,
        lead(reading) OVER by_time AS after,
        (reading - before) / (at_us - lag(at_us) OVER by_time) AS pace_in,
        (after - reading) / (lead(at_us) OVER by_time - at_us) AS pace_out
    FROM readings
    WINDOW by_time AS (PARTITION BY asset_id ORDER BY at_us)
),

-- An asset's usual pace is the median of those at which its meter rose.
with_usual_pace AS (
    SELECT
        *,
        quantile_disc(if(pace_in > 0, pace_in, NULL), 0.5) OVER same_asset AS usual_pace
    FROM with_neighbours
    WINDOW same_asset AS (PARTITION BY asset_id)
),

-- A reading is a typing error if its neighbours agree with each other and it lies outside them, too
-- high to be reached, or too low to be left or to come from a new meter.
with_typos AS (
    SELECT
        asset_id,
        at_us,
        row_id,
        reading,
        lowest_reading,
        usual_pace,
        coalesce(
            CASE
                WHEN NOT (SELECT are_readings_totals FROM settings) THEN false
                WHEN after IS NULL THEN is_wild_last_reading(reading, before, pace_in, usual_pace)
                WHEN before IS NULL OR before > after THEN false
                WHEN reading > after THEN pace_in > most_plausible(usual_pace)
                WHEN reading < before
                    THEN pace_out > most_plausible(usual_pace) OR keeps_over_half(reading, before)
            END,
            false
        ) AS is_typo
    FROM with_usual_pace
),

-- Two readings at one moment, with the next one below the higher, are the old meter's last and the
-- new one's first. The next step then starts from the lower.
kept_readings AS (
    SELECT
        *,
        if(lead(reading) OVER by_time < reading, lowest_reading, reading) AS next_step_from
    FROM with_typos
    WHERE NOT is_typo
    WINDOW by_time AS (PARTITION BY asset_id ORDER BY at_us)
),

steps AS (
    SELECT
        asset_id,
        at_us,
        row_id,
        reading,
        lag(next_step_from) OVER by_time AS before,
        usual_pace * (at_us - lag(at_us) OVER by_time) AS usual_step,
        pow(10, floor(log10(greatest(before, 1))) + 1) AS dial
    FROM kept_readings
    WINDOW by_time AS (PARTITION BY asset_id ORDER BY at_us)
),

explained_drops AS (
    SELECT
        steps.*,
        are_readings_totals,
        CASE
            WHEN before IS NULL OR reading >= before OR NOT are_readings_totals THEN NULL
            WHEN keeps_over_half(reading, before)
                AND reading > coalesce(most_plausible(usual_step), 0) THEN 'ran backwards'
            WHEN has_rolled_over(reading, before, dial, usual_step) THEN 'rolled over'
            WHEN reading > most_plausible(usual_step) THEN 'was replaced by a used meter'
            ELSE 'was replaced'
        END AS cause
    FROM steps
    CROSS JOIN settings
),

-- A meter that starts again twice or more is zeroed as a routine, at some time between readings.
with_zeroings AS (
    SELECT
        *,
        CASE
            WHEN count(*) FILTER (cause = 'was replaced') OVER (PARTITION BY asset_id) < 2
                THEN cause
            WHEN cause = 'was replaced' THEN 'was zeroed'
            WHEN cause = 'rolled over' AND dial <= largest_zeroed_dial() THEN 'was zeroed'
            ELSE cause
        END AS finding
    FROM explained_drops
)

SELECT
    asset_id,
    at_us,
    row_id,
    reading,
    finding,
    CASE
        WHEN before IS NULL THEN 0
        WHEN NOT are_readings_totals THEN reading
        WHEN finding = 'ran backwards' THEN 0
        WHEN finding = 'rolled over' THEN dial - before + reading
        WHEN finding = 'was replaced by a used meter' THEN usual_step
        WHEN finding = 'was replaced' THEN reading
        -- What the meter gained before it was zeroed was never written down.
        WHEN finding = 'was zeroed' THEN greatest(reading, usual_step)
        ELSE reading - before
    END AS usage
FROM with_zeroings

UNION ALL
SELECT
    asset_id,
    at_us,
    row_id,
    reading,
    'has a reading that does not fit its neighbours, and is left out' AS finding,
    NULL AS usage
FROM with_typos
WHERE is_typo;
