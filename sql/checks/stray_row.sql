-- title: Rows far outside the rest of the log
-- severity: warning
-- counted: rows
-- advice: They do not stretch the window, though an early one still dates its part. If the log
--   really runs that far, set observed_from or as_of; else mend their dates.

-- One row is an event outside a window that the log itself gave. load/6_log_window.sql says how far
-- from the rest it must be.
WITH set_aside_for_other_causes AS (
    SELECT *
    FROM set_aside
    WHERE cause NOT IN ('it begins after as_of', 'it ends before the window')
)

SELECT
    asset AS subject,
    CASE
        WHEN start_us < from_us
            THEN 'it begins on ' || day_of(start_us) || ', and the rest on ' || day_of(from_us)
        WHEN start_us > to_us
            THEN 'it begins on ' || day_of(start_us) || ', but the rest end on ' || day_of(to_us)
        ELSE 'it ends on ' || day_of(coalesce(paired_end_us, end_us))
            || ', and is still open when the log ends'
    END AS detail,
    row_key(file_id, line) AS row_id
FROM event_rows
LEFT JOIN paired_ends USING (file_id, line)
ANTI JOIN set_aside_for_other_causes USING (file_id, line)
CROSS JOIN log_window
CROSS JOIN settings
WHERE type IS NOT NULL AND (
    (observed_from_us IS NULL AND start_us < from_us)
    OR (as_of_us IS NULL AND greatest(start_us, end_us, paired_end_us) > to_us)
)
