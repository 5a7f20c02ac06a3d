-- title: Gaps in the log
-- severity: warning
-- counted: logged days
-- advice: If records are missing there, failures and downtime are understated. Find them, or start the window after the gap.
-- A gap of over a week that steady logging would leave less than once in a hundred logs. The stretch from
-- observed_from to the first record counts too.
WITH gaps AS (
    SELECT source, first_us, coalesce(gap_us, first_us - w.from_us) AS length_us,
        avg(gap_us) OVER (PARTITION BY source_index) * (ln(count(*) OVER (PARTITION BY source_index)) + 5) AS limit_us,
        count(*) OVER (PARTITION BY source_index) AS days
    FROM logged_days, log_window w
)

SELECT source, 'nothing from ' || day_of(first_us - length_us) || ' to ' || day_of(first_us), NULL
FROM gaps WHERE days >= 8 AND length_us > greatest(7 * day_us(), limit_us)
