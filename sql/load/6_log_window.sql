-- The one row of log_window, at the end of this file, is the period of observation. Unless it is
-- configured it comes from the log, where one mistyped date must not stretch it.

-- The pace of logging is judged only from at least this many gaps between logged days.
CREATE OR REPLACE TEMP MACRO fewest_gaps() AS 5;

-- The pace beside a gap is judged from this many neighbouring gaps, since it may change over years.
CREATE OR REPLACE TEMP MACRO neighbouring_gaps() AS 10;

-- Stray rows are few: one in a hundred events, but at least one and at most three.
CREATE OR REPLACE TEMP MACRO most_stray_rows(events) AS least(greatest(events // 100, 1), 3);

-- Whether a gap, in days, parts `strays` rows from the rest of the log. It must be over 30 days for
-- each of them, and over twice any gap within the log. It must also be longer than steady logging
-- would leave once in 10,000 times, judged from `gaps` neighbouring gaps that took `days` in all.
CREATE OR REPLACE TEMP MACRO parts_strays(gap, strays, longest_inner_gap, days, gaps) AS
    gap > greatest(30 * strays, 2 * longest_inner_gap)
    AND gap > CASE WHEN gaps >= fewest_gaps() THEN days * (pow(10000, 1 / gaps) - 1) END;

-- A log that still runs may be quiet for 2 days, or for 7 times its mean gap between logged days.
CREATE OR REPLACE TEMP MACRO longest_quiet_us(days, gaps) AS
    (greatest(2, 7 * days / gaps) * day_us())::BIGINT;


-- One row is a day on which events begin, with the logging before and after it. Gaps are in days.
CREATE TABLE event_days AS
WITH moments AS (
    SELECT
        start_us,
        end_us
    FROM readable_events
    ANTI JOIN unregistered_events USING (file_id, line)

    -- A log of states was also kept at the moments when it says that an asset is up.
    UNION ALL
    SELECT
        at_us AS start_us,
        NULL AS end_us
    FROM phased_rows
    WHERE phase = 'up'
),

days AS (
    SELECT
        floor(start_us / day_us()) AS day,
        count(*) AS events,
        min(start_us) AS first_us,
        max(start_us) AS last_us,
        max(greatest(start_us, end_us)) AS reach_us
    FROM moments
    CROSS JOIN settings
    WHERE start_us <= coalesce(as_of_us, start_us)
    GROUP BY ALL
)

SELECT
    *,
    day - lag(day) OVER by_day AS gap_before,
    lead(day) OVER by_day - day AS gap_after,
    sum(events) OVER all_before - events AS events_before,
    sum(events) OVER all_after - events AS events_after,
    day - min(day) OVER just_before AS days_before,
    count(*) OVER just_before - 1 AS gaps_before,
    max(day) OVER just_after - day AS days_after,
    count(*) OVER just_after - 1 AS gaps_after
FROM days
WINDOW
    by_day AS (ORDER BY day),
    all_before AS (ORDER BY day ROWS UNBOUNDED PRECEDING),
    all_after AS (ORDER BY day ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING),
    just_before AS (ORDER BY day ROWS neighbouring_gaps() PRECEDING),
    just_after AS (ORDER BY day ROWS BETWEEN CURRENT ROW AND neighbouring_gaps() FOLLOWING);


-- The one row is the log without its stray rows, which stand far before or after all the others.
CREATE TABLE log_body AS
WITH days AS (
    SELECT
        *,
        most_stray_rows(sum(events) OVER ()) AS most_strays
    FROM event_days
),

-- A gap lies within the log if the rows on either side of it are too many to be stray.
inner_gaps AS (
    SELECT max(gap_after) AS longest_gap
    FROM days
    WHERE events_before + events > most_strays AND events_after > most_strays
),

-- Each of these is null if there are no stray rows at that end.
edges AS (
    SELECT
        max(day) FILTER (
            events_before <= most_strays
            AND parts_strays(gap_before, events_before, longest_gap, days_after, gaps_after)
        ) AS first_day,
        min(day) FILTER (
            events_after <= most_strays
            AND parts_strays(gap_after, events_after, longest_gap, days_before, gaps_before)
        ) AS last_day
    FROM days
    CROSS JOIN inner_gaps
),

body AS (
    SELECT
        min(first_us) AS first_us,
        max(last_us) AS last_start_us,
        count(*) - 1 AS gaps,
        max(day) - min(day) AS days
    FROM event_days
    CROSS JOIN edges
    WHERE day BETWEEN coalesce(first_day, day) AND coalesce(last_day, day)
)

-- An end does not show that logging went on. One after `latest_end_us` is therefore late, and its
-- stop is still open when the window ends.
SELECT
    first_us,
    last_start_us,
    CASE
        WHEN gaps >= fewest_gaps() THEN last_start_us + longest_quiet_us(days, gaps)
    END AS latest_end_us
FROM body;


-- The one row is the window: as configured, else from the log's first event to its last moment.
-- Without a log, it is the period that the dates of the life tables cover.
CREATE TABLE log_window AS
WITH whole_log AS (
    SELECT max(reach_us) AS reach_us FROM event_days
),

timely_ends AS (
    SELECT max(end_us) AS last_end_us
    FROM readable_events
    ANTI JOIN unregistered_events USING (file_id, line)
    CROSS JOIN log_body
    WHERE (SELECT as_of_us IS NULL FROM settings)
        AND start_us <= last_start_us
        AND end_us > last_start_us
        AND end_us <= coalesce(latest_end_us, end_us)
),

-- This takes the latest reading but one, so that a single wrong date moves nothing.
readings AS (
    SELECT max(at_us, 2)[-1] AS last_reading_us
    FROM meter_rows
    WHERE (SELECT until_last_reading FROM settings) AND NOT is_rejected
),

life_tables AS (
    SELECT
        min(start_us) AS first_us,
        max(end_us) AS last_us
    FROM life_rows
    WHERE NOT is_rejected
)

SELECT
    coalesce(
        observed_from_us,
        log_body.first_us,
        CASE WHEN NOT has_events THEN life_tables.first_us END
    ) AS from_us,
    coalesce(
        as_of_us,
        greatest(last_start_us, last_end_us, last_reading_us),
        CASE WHEN NOT has_events THEN life_tables.last_us END
    ) AS to_us,
    if(as_of_us IS NULL, greatest(last_start_us, last_end_us), whole_log.reach_us) AS last_logged_us
FROM settings, log_body, whole_log, timely_ends, readings, life_tables;
