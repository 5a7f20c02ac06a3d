-- One row is a life. `censoring` is null for a life of no length, which is dropped from fits and counts but may be the
-- item now in service. Ages are in the group's unit; `age` is the item's when the span ends, `exposure`
-- the time for which a failure would have been seen, and `unseen` the time since its last good inspection.
CREATE OR REPLACE TABLE all_lives AS
WITH set_spans AS MATERIALIZED (FROM position_spans(false)),

-- `good_us` is the last good inspection of a life. One that overlaps the stop is the one that found the failure.
inspected AS NOT MATERIALIZED (
    SELECT *, NULL::BIGINT AS good_us, NULL::BIGINT AS inspection_row FROM set_spans
    WHERE NOT hidden AND ended_by IS DISTINCT FROM 'found_failed'
    UNION ALL
    SELECT s.* EXCLUDE (seen_by_us),
        CASE WHEN i.start_us >= s.from_us THEN least(i.start_us, s.to_us) END,
        CASE WHEN i.start_us >= s.from_us THEN i.row_id END
    FROM (
        SELECT *, CASE ended_by WHEN 'found_failed' THEN to_us - 1 ELSE to_us END AS seen_by_us FROM set_spans
        WHERE hidden OR ended_by = 'found_failed'
    ) s
    ASOF LEFT JOIN inspections i ON i.position_id = s.position_id AND i.end_us <= s.seen_by_us
),

-- A meter says nothing outside its readings, so a life is watched only between the first and the last.
cut AS (
    SELECT s.* REPLACE (CASE WHEN born_us >= coalesce(m.first_us, born_us) THEN born_us END AS born_us),
        greatest(s.from_us, m.first_us) AS cut_from_us, least(s.to_us, m.last_us) AS cut_to_us,
        clock = 'meter' AND (m.asset_id IS NULL OR cut_from_us > cut_to_us) AS is_unmetered,
        CASE clock WHEN 'meter' THEN 1 ELSE a.duty / unit_us END AS scale,
        CASE clock WHEN 'meter' THEN ratio(m.usage, in_hours(m.covered_us)) ELSE scale * 3600000000 END AS usual_pace
    FROM inspected s JOIN assets a USING (asset_id)
    LEFT JOIN metered m ON m.asset_id = s.asset_id AND clock = 'meter'
    WHERE clock <> 'calendar'
),

readings AS (
    SELECT position_id, to_us, end_row,
        max(value) FILTER (point = 'born') AS at_birth, max(value) FILTER (point = 'from') AS at_from,
        max(value) FILTER (point = 'good') AS at_good, max(value) FILTER (point = 'to') AS at_to
    FROM (
        SELECT p.*, k.reading + k.pace * (p.at_us - k.at_us) AS value
        FROM (
            SELECT position_id, to_us, end_row, asset_id, clock, unnest(['born', 'from', 'good', 'to']) AS point,
                unnest([born_us, cut_from_us, CASE WHEN good_us >= cut_from_us THEN least(good_us, cut_to_us) END, cut_to_us]) AS at_us
            FROM cut WHERE NOT is_unmetered
        ) p
        ASOF JOIN clock_knots k ON k.asset_id = p.asset_id AND k.clock = p.clock AND k.at_us <= p.at_us
    )
    GROUP BY ALL
),

aged AS (
    SELECT * EXCLUDE (born_us, good_us, age_at_birth, unit_us),
        age_at_birth + (from_us - born_us) / unit_us AS entry,
        age_at_birth + (good_us - born_us) / unit_us AS good,
        age_at_birth + (to_us - born_us) / unit_us AS exit,
        exit AS age, (to_us - from_us) / unit_us AS exposure, (good_us - from_us) / unit_us AS good_exposure,
        3600000000 / unit_us AS pace,
        true AS is_end_seen, to_us > from_us AS has_length
    FROM (FROM inspected WHERE clock = 'calendar' UNION ALL BY NAME FROM position_spans(true))

    UNION ALL BY NAME
    SELECT c.* EXCLUDE (born_us, good_us, age_at_birth, unit_us, cut_from_us, cut_to_us, is_unmetered, scale, usual_pace),
        age_at_birth + (at_from - at_birth) * scale AS entry,
        age_at_birth + (at_good - at_birth) * scale AS good,
        age_at_birth + (at_to - at_birth) * scale AS exit,
        exit + coalesce(usual_pace * in_hours(c.to_us - cut_to_us), 0) AS age,
        coalesce((at_to - at_from) * scale, 0) AS exposure, (at_good - at_from) * scale AS good_exposure,
        usual_pace AS pace,
        NOT is_unmetered AND cut_to_us = c.to_us AS is_end_seen,
        CASE WHEN is_unmetered THEN c.to_us > c.from_us ELSE at_to > at_from AND scale > 0 END AS has_length
    FROM cut c LEFT JOIN readings r
        ON r.position_id = c.position_id AND r.to_us = c.to_us AND r.end_row IS NOT DISTINCT FROM c.end_row
),

bounded AS (
    SELECT group_id, position_id, asset_id, NULL::VARCHAR AS tabled_asset, 1::BIGINT AS count, ended_by, renews, mode_id,
        start_row, end_row, inspection_row, from_us, to_us, is_running, is_date AND clock <> 'meter' AS is_date,
        entry, age, pace, has_length,
        coalesce(is_failure(ended_by) AND is_end_seen, false) AS has_failed,
        -- A hidden failure shows only when someone looks, as they do at a planned replacement.
        hidden AND (ended_by IS NULL OR ended_by = 'induced') AS is_unseen,
        CASE WHEN is_unseen THEN coalesce(good_exposure, 0) ELSE aged.exposure END AS exposure,
        CASE WHEN is_unseen OR ended_by = 'found_failed' THEN aged.exposure - coalesce(good_exposure, 0) ELSE 0 END AS unseen,
        CASE WHEN is_unseen OR ended_by = 'found_failed' THEN coalesce(good, entry) ELSE exit END AS lower,
        CASE WHEN has_failed THEN exit ELSE 'inf'::DOUBLE END AS upper
    FROM aged
    UNION ALL BY NAME FROM tabled_lives
)

SELECT * EXCLUDE (has_length, is_unseen, upper),
    coalesce(upper = 0, false) AS failed_at_birth,
    CASE
        WHEN count = 0 THEN NULL
        WHEN entry IS NULL THEN CASE WHEN has_length THEN 'unknown_age' END
        WHEN upper = 0 THEN 'unknown_age'
        WHEN NOT has_failed THEN CASE WHEN lower > entry THEN 'right' END
        WHEN upper <= entry THEN NULL
        WHEN lower = upper THEN 'complete'
        WHEN lower = 0 THEN 'left'
        ELSE 'interval'
    END::ENUM ('complete', 'right', 'interval', 'left', 'unknown_age') AS censoring,
    CASE WHEN entry IS NOT NULL THEN nullif(upper, 0) END AS upper
FROM bounded;

-- In a table of ages, a failure at 0 was dead on arrival. It keeps an upper bound of 0, and is no life to fit. But where
-- the ages are whole numbers that go on 1, 2, 3, a 0 only means less than 1.
UPDATE all_lives SET censoring = NULL, has_failed = false, failed_at_birth = false, upper = 0
WHERE failed_at_birth AND from_us IS NULL AND count > 0 AND group_id NOT IN (
    SELECT group_id FROM all_lives
    WHERE group_id IN (SELECT group_id FROM all_lives WHERE failed_at_birth)
    GROUP BY ALL
    HAVING bool_and(age = round(age)) AND bool_or(has_failed AND age = 1)
);

-- Any other failure at age 0 is left-censored at the clock's resolution: a day for dates, else the group's smallest
-- age above 0. Where there is no such age, it stays of unknown age.
UPDATE all_lives SET upper = resolution, censoring = CASE WHEN censoring IS NOT NULL THEN 'left' END
FROM (
    SELECT group_id, CASE WHEN bool_and(is_date) THEN day_us() / any_value(unit_us)
        ELSE least(min(lower) FILTER (lower > 0), min(upper) FILTER (has_failed)) END AS resolution
    FROM all_lives JOIN group_settings USING (group_id)
    WHERE group_id IN (SELECT group_id FROM all_lives WHERE failed_at_birth)
    GROUP BY ALL
) r
WHERE all_lives.group_id = r.group_id AND failed_at_birth AND resolution IS NOT NULL;

CREATE OR REPLACE VIEW lives AS FROM all_lives WHERE censoring IS NOT NULL;
