-- One row is an event that is close to another on its asset: it overlaps or touches the other, or
-- lies within a minute or the longest merge_within of it.
-- This table is only for speed. Every other event is a stop by itself and adds all its time to the
-- downtime, so the next two steps need to sort only these few.
CREATE OR REPLACE TABLE close_events AS
WITH longest_joined_gap AS (
    SELECT greatest(max(merge_us), minute_us()) AS gap_us FROM group_settings
),

reaches AS (
    SELECT
        row_id,
        asset_id,
        start_us,
        end_us + (SELECT gap_us FROM longest_joined_gap) AS reach_us
    FROM events
)

SELECT row_id
FROM reaches
WINDOW earlier AS (
    PARTITION BY asset_id ORDER BY start_us ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
)
QUALIFY start_us <= max(reach_us) OVER earlier OR lead(start_us) OVER earlier <= reach_us;
