-- One row is a silence in a feed of events that is too long for chance, and that takes $least_us or
-- more out of the two periods, which run from $start_us over $middle_us to $end_us. The silences
-- before a feed's first record and after its last count too. The longest comes first.
WITH days AS (
    SELECT *
    FROM logged_days
    WHERE source_index IN (SELECT source_index FROM inputs WHERE kind = 'events')
),

feeds AS (
    SELECT
        source_index,
        max(last_us) AS last_us,
        count(*) AS logged_days,
        avg(gap_us) AS mean_gap_us
    FROM days
    GROUP BY source_index
),

silences AS (
    SELECT
        source_index,
        coalesce(first_us - gap_us, log_window.from_us) AS from_us,
        first_us AS to_us
    FROM days
    CROSS JOIN log_window

    UNION ALL
    SELECT source_index, last_us, $end_us FROM feeds
),

periods (begins_us, ends_us) AS (
    VALUES ($start_us::BIGINT, $middle_us::BIGINT), ($middle_us::BIGINT, $end_us::BIGINT)
),

-- Each silence is set against the others in its period, since the pace may really have changed.
silences_in_periods AS (
    SELECT
        source_index,
        from_us,
        to_us,
        overlap_us(from_us, to_us, begins_us, ends_us) AS within_us,
        count(*) OVER same_period - 1 AS others,
        sum(within_us) OVER same_period - within_us AS others_us
    FROM silences
    JOIN periods ON from_us < ends_us AND to_us > begins_us
    WINDOW same_period AS (PARTITION BY source_index, begins_us)
)

SELECT DISTINCT
    from_us,
    to_us
FROM silences_in_periods
JOIN feeds USING (source_index)
-- A silence of up to a week may be a holiday, and fewer than 8 logged days show no pace.
WHERE within_us >= $least_us
    AND to_us - from_us > 7 * day_us()
    AND logged_days >= 8
    AND (
        -- This is the rule of checks/log_gap.sql, which goes by the pace of the whole log.
        to_us - from_us > mean_gap_us * (ln(logged_days) + 5)
        -- Steady logging leaves a silence so long, beside the others, in one period of 200.
        OR (others > 0 AND within_us > others_us * (pow(200 * (others + 1), 1 / others) - 1))
    )
ORDER BY from_us - to_us, from_us;
