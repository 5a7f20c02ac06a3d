-- title: A feed has gone quiet
-- severity: alarm
-- counted: feeds
-- advice: Time without records counts as time without failures, so every figure looks better than it is. Check the export.
-- Quiet for longer than stale_after_days; else for longer than 2 days, 7 times its mean gap between days with a
-- record, and 1.5 times all but its rarest gaps. A feed with no record in the window is quiet.
WITH feeds AS (
    SELECT source_index, max(last_us) AS last_us,
        greatest(2 * day_us(), 7 * avg(gap_us), 1.5 * quantile_disc(gap_us, 0.98)) AS usual_us, count(gap_us) AS gaps
    FROM logged_days GROUP BY ALL
)

SELECT source, coalesce('nothing since ' || day_of(last_us) || ', ' || in_days(w.to_us - last_us) || ' days before as_of',
    'nothing in the window'), NULL
FROM (SELECT DISTINCT source_index, source FROM inputs WHERE kind IN ('events', 'meters'))
LEFT JOIN feeds USING (source_index), log_window w, settings
WHERE CASE WHEN stale_after_days IS NOT NULL THEN w.to_us - coalesce(last_us, w.from_us) > stale_after_days * day_us()
    ELSE last_us IS NULL OR w.to_us - last_us > CASE WHEN gaps > 0 THEN usual_us ELSE 30 * day_us() END END
