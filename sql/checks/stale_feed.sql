-- title: A feed has gone quiet
-- severity: alarm
-- counted: feeds
-- advice: Time without records counts as time without failures, so every figure looks better than
--   it is. Check the export.

-- One row is a feed of events or meter readings that has been quiet for too long before as_of.

-- Unless stale_after_days is set, a feed is judged by its own gaps between days with a record. It
-- may be quiet for 2 days, for 7 times its mean gap, or for 1.5 times all but its rarest gaps,
-- whichever is longest. A feed with a single such day has no gaps, and may be quiet for 30 days.
CREATE OR REPLACE TEMP MACRO longest_usual_quiet_us(gap_us) AS
    CASE
        WHEN count(gap_us) = 0 THEN 30 * day_us()
        ELSE greatest(2 * day_us(), 7 * avg(gap_us), 1.5 * quantile_disc(gap_us, 0.98))
    END;

WITH feeds AS (
    SELECT DISTINCT
        source_index,
        source
    FROM inputs
    WHERE kind IN ('events', 'meters')
),

histories AS (
    SELECT
        source_index,
        max(last_us) AS last_us,
        longest_usual_quiet_us(gap_us) AS allowed_us
    FROM logged_days
    GROUP BY source_index
)

SELECT
    source AS subject,
    CASE
        WHEN last_us IS NULL THEN 'nothing in the window'
        ELSE 'nothing since ' || day_of(last_us) || ', '
            || in_days(log_window.to_us - last_us) || ' days before as_of'
    END AS detail,
    NULL AS row_id
FROM feeds
LEFT JOIN histories USING (source_index)
CROSS JOIN log_window
CROSS JOIN settings
WHERE CASE
    WHEN stale_after_days IS NULL THEN last_us IS NULL OR log_window.to_us - last_us > allowed_us
    ELSE log_window.to_us - coalesce(last_us, log_window.from_us) > stale_after_days * day_us()
END
