-- One row is an event that overlaps or touches another on its asset, or lies within a minute or the longest merge_within
-- of one. Every other event is a stop by itself and adds all its time to the downtime, so only these few need
-- sorting again.
CREATE OR REPLACE TABLE crowded AS
WITH reaching AS (
    SELECT row_id, asset_id, start_us, end_us + (SELECT greatest(max(merge_us), minute_us()) FROM group_settings) AS reach_us
    FROM events
)

SELECT row_id FROM reaching
WINDOW earlier AS (PARTITION BY asset_id ORDER BY start_us ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
QUALIFY start_us <= max(reach_us) OVER earlier OR lead(start_us) OVER earlier <= reach_us;
