-- title: Failures that look like an earlier stop, resumed
-- severity: warning
-- counted: failures
-- advice: Each counts as a new failure, which makes lives look short and can reverse the advice. If they are one stop, set merge_within under [[component]] to more than these gaps.
-- A pattern is three or more failures, and one in twenty of the group's, that begin after a like gap: within five
-- minutes; or within 18 hours, and between the same two times of day; or, by dates, on the next day and for all of it.
WITH gaps AS (
    SELECT group_id, asset_id, row_id, start_us, end_us, is_date,
        count(*) OVER (PARTITION BY group_id) AS failures,
        lag(end_us) OVER in_turn AS stopped_us,
        start_us - stopped_us AS gap_us,
        is_date AND lag(is_date) OVER in_turn AS is_by_date,
        lag(end_us > start_us) OVER in_turn AS follows_downtime
    FROM stops ANTI JOIN like_parts USING (row_id)
    WHERE is_failure(type) AND is_timed
    WINDOW in_turn AS (PARTITION BY position_id ORDER BY start_us)
),

alike AS (
    SELECT *,
        CASE
            WHEN gap_us <= 5 * minute_us() THEN 'at once'
            WHEN is_by_date THEN if(end_us - start_us >= day_us(), 'the next day', NULL)
            WHEN gap_us <= 18 * 60 * minute_us()
                THEN strftime(moment(stopped_us), '%H:%M') || strftime(moment(start_us), '%H:%M')
        END AS pattern
    FROM gaps
    WHERE follows_downtime AND gap_us < day_us()
)

SELECT asset, 'on ' || day_of(start_us) || ' it begins ' || ceil(gap_us / minute_us())::BIGINT || ' min after the last ended',
    row_id
FROM alike JOIN assets USING (asset_id)
WHERE pattern IS NOT NULL
QUALIFY count(*) OVER (PARTITION BY group_id, pattern) >= greatest(3, failures / 20)
