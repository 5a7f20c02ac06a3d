-- title: Failures that look like an earlier stop, resumed
-- severity: warning
-- counted: failures
-- advice: Each counts as a new failure, which makes lives look short and can reverse the advice. If
--   they are one stop, set merge_within under [[component]] to more than these gaps.

-- One row is a failure that begins soon after the last on its position, in a pattern that recurs.

-- A failure that begins within this time of the last one's end follows it at once.
CREATE OR REPLACE TEMP MACRO at_once_us() AS 5 * minute_us();

-- A plant that works one shift stands for up to this long overnight.
CREATE OR REPLACE TEMP MACRO overnight_us() AS 18 * hour_us();

-- A pattern could be chance unless it has three failures, and one in twenty of its group's.
CREATE OR REPLACE TEMP MACRO fewest_in_pattern(failures) AS greatest(3, failures / 20);

WITH failures AS (
    SELECT
        group_id,
        asset_id,
        row_id,
        start_us,
        end_us,
        count(*) OVER (PARTITION BY group_id) AS group_failures,
        lag(end_us) OVER in_turn AS previous_end_us,
        start_us - previous_end_us AS gap_us,
        is_date AND lag(is_date) OVER in_turn AS are_both_dates,
        lag(end_us > start_us) OVER in_turn AS follows_downtime
    FROM stops
    ANTI JOIN like_parts USING (row_id)
    WHERE is_failure(type) AND is_timed
    WINDOW in_turn AS (PARTITION BY position_id ORDER BY start_us)
),

-- A stop may be resumed at once; or, by dates, on the next day and for all of it; or after a break
-- that always lies between the same two times of day.
patterns AS (
    SELECT
        *,
        CASE
            WHEN gap_us <= at_once_us() THEN 'at once'
            WHEN are_both_dates THEN if(end_us - start_us >= day_us(), 'the next day', NULL)
            WHEN gap_us <= overnight_us()
                THEN strftime(moment(previous_end_us), '%H:%M')
                    || strftime(moment(start_us), '%H:%M')
        END AS pattern
    FROM failures
    WHERE follows_downtime AND gap_us < day_us()
)

SELECT
    asset AS subject,
    'on ' || day_of(start_us) || ' it begins '
        || ceil(gap_us / minute_us())::BIGINT || ' min after the last ended' AS detail,
    row_id
FROM patterns
JOIN assets USING (asset_id)
WHERE pattern IS NOT NULL
QUALIFY count(*) OVER (PARTITION BY group_id, pattern) >= fewest_in_pattern(group_failures)
