-- One row is a moment at which a scheduled asset's operating clock is read, in scheduled time.
CREATE OR REPLACE TEMP TABLE scheduled_moments AS
WITH moments AS (
    SELECT DISTINCT
        asset_id,
        unnest([born_us, from_us, good_us, to_us]) AS start_us
    FROM inspected_spans
    SEMI JOIN scheduled_assets USING (asset_id)
    WHERE clock = 'operating'
),

instants AS (
    SELECT *, start_us AS stop_us FROM moments WHERE start_us IS NOT NULL
)

SELECT
    asset_id,
    'operating' AS clock,
    start_us AS at_us,
    scheduled_start_us AS scheduled_at_us
FROM in_scheduled_time('instants');


-- One row is an inspected span on the operating or the meter clock, with the ages that the clock
-- gives it. 46_ages.sql says what each of the added columns means.
CREATE OR REPLACE TEMP TABLE clocked_spans AS
-- A meter says nothing outside its readings, so a life is watched only between the first and the
-- last. `scale` turns what the clock counts into the group's unit.
WITH watched_spans AS (
    SELECT
        spans.*,
        CASE WHEN born_us >= coalesce(first_read_us, born_us) THEN born_us END AS watched_birth_us,
        greatest(spans.from_us, first_read_us) AS watched_from_us,
        least(spans.to_us, last_read_us) AS watched_to_us,
        clock = 'meter' AND (first_read_us IS NULL OR watched_from_us > watched_to_us)
            AS is_unmetered,
        CASE clock WHEN 'meter' THEN 1 ELSE assets.duty / unit_us END AS scale,
        CASE clock
            WHEN 'meter' THEN coalesce(
                if(is_running, new_pace, NULL), ratio(metered_assets.usage, in_hours(covered_us))
            )
            ELSE scale * hour_us() * coalesce(scheduled_share, 1)
        END AS usual_pace
    FROM inspected_spans AS spans
    JOIN assets USING (asset_id)
    LEFT JOIN scheduled_windows USING (asset_id)
    LEFT JOIN metered_assets ON metered_assets.asset_id = spans.asset_id AND clock = 'meter'
    WHERE clock <> 'calendar'
),

-- The clock is read at four moments of each span, which position_id, to_us and end_row identify.
moments AS (
    SELECT
        position_id,
        to_us,
        end_row,
        asset_id,
        clock,
        unnest(['birth', 'from', 'good', 'to']) AS point,
        unnest([
            watched_birth_us,
            watched_from_us,
            CASE WHEN good_us >= watched_from_us THEN least(good_us, watched_to_us) END,
            watched_to_us
        ]) AS at_us
    FROM watched_spans
    WHERE NOT is_unmetered
),

counted_moments AS (
    SELECT
        moments.*,
        coalesce(scheduled_at_us, at_us) AS counted_at_us
    FROM moments
    LEFT JOIN scheduled_moments USING (asset_id, clock, at_us)
),

interpolated AS (
    SELECT
        position_id,
        to_us,
        end_row,
        point,
        clock_knots.reading + clock_knots.pace * (counted_at_us - clock_knots.at_us) AS reading
    FROM counted_moments AS moments
    ASOF JOIN clock_knots
        ON clock_knots.asset_id = moments.asset_id
        AND clock_knots.clock = moments.clock
        AND clock_knots.at_us <= counted_at_us
),

readings AS (
    SELECT
        position_id,
        to_us,
        end_row,
        max(reading) FILTER (point = 'birth') AS at_birth,
        max(reading) FILTER (point = 'from') AS at_from,
        max(reading) FILTER (point = 'good') AS at_good,
        max(reading) FILTER (point = 'to') AS at_to
    FROM interpolated
    GROUP BY ALL
)

SELECT
    spans.position_id,
    group_id,
    asset_id,
    ended_by,
    renews,
    mode_id,
    is_date AND clock <> 'meter' AS is_date,
    start_row,
    spans.end_row,
    inspection_row,
    from_us,
    spans.to_us,
    is_running,
    is_hidden,
    age_at_birth + (at_from - at_birth) * scale AS entry,
    age_at_birth + (at_good - at_birth) * scale AS good_age,
    age_at_birth + (at_to - at_birth) * scale AS exit,
    -- After the last reading, the item is taken to have gone on ageing at its usual pace.
    exit + coalesce(usual_pace * in_hours(spans.to_us - watched_to_us), 0) AS age,
    coalesce((at_to - at_from) * scale, 0) AS watched,
    (at_good - at_from) * scale AS watched_until_good,
    usual_pace AS pace,
    NOT is_unmetered AND watched_to_us = spans.to_us AS is_end_watched,
    if(is_unmetered, spans.to_us > from_us, at_to > at_from AND scale > 0) AS has_length
FROM watched_spans AS spans
LEFT JOIN readings
    ON readings.position_id = spans.position_id
    AND readings.to_us = spans.to_us
    AND readings.end_row IS NOT DISTINCT FROM spans.end_row;

DROP TABLE scheduled_moments;
