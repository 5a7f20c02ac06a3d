-- One row is a day on which events begin, with the days of logging on either side of it.
CREATE TABLE event_days AS
WITH moments AS (
    SELECT start_us, end_us FROM readable_events ANTI JOIN unregistered_events USING (file_id, line)
    UNION ALL SELECT at_us, NULL FROM phased_rows WHERE phase = 'up'  -- a log of states shows that it watched then too
),

days AS (
    SELECT floor(start_us / day_us()) AS day, count(*) AS events,
        min(start_us) AS first_us, max(start_us) AS last_us, max(greatest(start_us, end_us)) AS reach_us
    FROM moments, settings
    WHERE start_us <= coalesce(as_of_us, start_us)
    GROUP BY ALL
)

SELECT *,
    day - lag(day) OVER by_day AS gap_before,
    lead(day) OVER by_day - day AS gap_after,
    sum(events) OVER (by_day ROWS UNBOUNDED PRECEDING) - events AS events_before,
    sum(events) OVER (by_day ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) - events AS events_after,
    day - min(day) OVER (by_day ROWS 10 PRECEDING) AS days_before,
    count(*) OVER (by_day ROWS 10 PRECEDING) - 1 AS gaps_before,
    max(day) OVER (by_day ROWS BETWEEN CURRENT ROW AND 10 FOLLOWING) - day AS days_after,
    count(*) OVER (by_day ROWS BETWEEN CURRENT ROW AND 10 FOLLOWING) - 1 AS gaps_after
FROM days
WINDOW by_day AS (ORDER BY day);

-- The length that a gap of steady logging passes once in 10,000 times, judged from `gaps` gaps that took `days` in all.
CREATE MACRO improbable_gap(days, gaps) AS CASE WHEN gaps >= 5 THEN days * (pow(10000, 1 / gaps) - 1) END;

-- The one row is the log without its stray rows. Rows are stray if they are few (one; in a long log, up to three), and
-- stand before or after all the others by a gap that is improbable, over 30 days for each of them, and over twice any
-- gap within the log.
CREATE TABLE log_body AS
WITH sized AS (
    SELECT *, least(greatest(sum(events) OVER () // 100, 1), 3) AS most_strays FROM event_days
),

inner_gaps AS (
    SELECT max(gap_after) AS longest_gap FROM sized
    WHERE events_before + events > most_strays AND events_after > most_strays
),

edges AS (
    SELECT
        max(day) FILTER (
            events_before <= most_strays
            AND gap_before > greatest(30 * events_before, 2 * longest_gap)
            AND gap_before > improbable_gap(days_after, gaps_after)
        ) AS first_day,
        min(day) FILTER (
            events_after <= most_strays
            AND gap_after > greatest(30 * events_after, 2 * longest_gap)
            AND gap_after > improbable_gap(days_before, gaps_before)
        ) AS last_day
    FROM sized, inner_gaps
),

body AS (
    SELECT min(first_us) AS first_us, max(last_us) AS last_start_us, count(*) - 1 AS gaps, max(day) - min(day) AS days
    FROM event_days, edges
    WHERE day BETWEEN coalesce(first_day, day) AND coalesce(last_day, day)
)

-- An end does not show that logging went on. So one that comes after the last start by more than a feed may be quiet
-- (2 days, and 7 times the mean gap between logged days) is late, and its stop is still open when the window ends.
SELECT first_us, last_start_us,
    CASE WHEN gaps >= 5 THEN last_start_us + (greatest(2, 7 * days / gaps) * day_us())::BIGINT END AS latest_end_us
FROM body;

-- The one row is the window: as configured, else from the log's first event to its last moment.
CREATE TABLE log_window AS
WITH logged AS (
    SELECT max(reach_us) AS reach_us FROM event_days
),

timely_ends AS (
    SELECT max(end_us) AS end_us
    FROM readable_events ANTI JOIN unregistered_events USING (file_id, line), log_body
    WHERE (SELECT as_of_us IS NULL FROM settings)
        AND start_us <= last_start_us AND end_us > last_start_us AND end_us <= coalesce(latest_end_us, end_us)
),

-- The latest reading but one, so that a single wrong date moves nothing.
readings AS (
    SELECT max(at_us, 2)[-1] AS last_us FROM meter_rows
    WHERE (SELECT until_last_reading FROM settings) AND NOT is_rejected
),

tabled AS (
    SELECT min(start_us) AS first_us, max(end_us) AS last_us FROM life_rows WHERE NOT is_rejected
)

SELECT
    coalesce(observed_from_us, log_body.first_us, CASE WHEN NOT has_events THEN tabled.first_us END) AS from_us,
    coalesce(
        as_of_us,
        greatest(last_start_us, timely_ends.end_us, readings.last_us),
        CASE WHEN NOT has_events THEN tabled.last_us END
    ) AS to_us,
    if(as_of_us IS NULL, greatest(last_start_us, timely_ends.end_us), logged.reach_us) AS last_logged_us
FROM settings, log_body, logged, timely_ends, readings, tabled;
