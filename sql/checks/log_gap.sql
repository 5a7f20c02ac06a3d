-- title: Gaps in the log
-- severity: warning
-- counted: logged days
-- advice: If records are missing there, failures and downtime are understated. Find them, or start
--   the window after the gap.

-- One row is a long gap in a feed. The stretch from observed_from to its first record counts too.

-- Among n gaps of steady logging, one is over (ln n + 5) mean gaps in less than one log in a
-- hundred. A gap of up to a week may be a holiday, and fewer than 8 logged days show no pace.
CREATE OR REPLACE TEMP MACRO is_long_gap(gap_us, mean_gap_us, days) AS
    days >= 8 AND gap_us > greatest(7 * day_us(), mean_gap_us * (ln(days) + 5));

WITH gaps AS (
    SELECT
        source,
        first_us,
        coalesce(gap_us, first_us - log_window.from_us) AS length_us,
        avg(gap_us) OVER same_feed AS mean_gap_us,
        count(*) OVER same_feed AS days
    FROM logged_days
    CROSS JOIN log_window
    WINDOW same_feed AS (PARTITION BY source_index)
)

SELECT
    source AS subject,
    'nothing from ' || day_of(first_us - length_us) || ' to ' || day_of(first_us) AS detail,
    NULL AS row_id
FROM gaps
WHERE is_long_gap(length_us, mean_gap_us, days)
