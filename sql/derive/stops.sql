-- One row is a life-ending event on one position. An overhaul stands on every position of its asset.
CREATE OR REPLACE VIEW endings AS
SELECT position_id, group_id, merge_us, e.* EXCLUDE (component_id, has_ends)
FROM events e JOIN positions USING (asset_id, component_id) WHERE ends_position(type)
UNION ALL BY NAME
SELECT position_id, group_id, merge_us, asset_id, row_id, type, renews, start_us, end_us, is_open, is_timed, is_date
FROM events JOIN positions USING (asset_id) WHERE type = 'overhaul';

-- One row is a member of a stop that has several, with the start of that stop.
-- Events that overlap, touch or lie within merge_within are one stop, except for like parts: each is a stop of its own.
-- So are the pieces of a stop that a logger cut at midnight or a change of shift. Such a cut is at a quarter hour, since
-- the hours of every time zone fall there, and leaves at most a minute. That is plain if one piece ends at 23:59 or
-- 23:59:59 and the next begins at 00:00. Any other such gap counts if three or more fall at one time of day.
CREATE OR REPLACE TABLE stop_members AS
WITH spaced AS (
    SELECT *,
        start_us - max(end_us) OVER (
            PARTITION BY position_id ORDER BY start_us, row_id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) AS gap_us,
        gap_us > merge_us AND gap_us <= minute_us() AND (is_timed OR is_open)
            AND start_us % (15 * minute_us()) IN (0, minute_us()) AS may_be_cut
    FROM endings SEMI JOIN crowded USING (row_id) ANTI JOIN like_parts USING (row_id)
),

usual_cuts AS (
    SELECT start_us % day_us() AS time_of_day_us FROM spaced WHERE may_be_cut GROUP BY ALL HAVING count(*) >= 3
),

marked AS (
    SELECT spaced.* EXCLUDE (may_be_cut),
        may_be_cut AND (
            (start_us % (15 * minute_us()) = 0 AND (gap_us <= minute_us() / 60 OR gap_us = minute_us()))
            OR usual_cuts.time_of_day_us IS NOT NULL
        ) AS was_cut,
        coalesce(gap_us > merge_us AND NOT was_cut, true) AS opens_stop
    FROM spaced LEFT JOIN usual_cuts ON usual_cuts.time_of_day_us = start_us % day_us()
)

SELECT * EXCLUDE (merge_us, gap_us), max(CASE WHEN opens_stop THEN start_us END) OVER so_far AS stop_start_us
FROM marked
WINDOW so_far AS (PARTITION BY position_id ORDER BY start_us, row_id ROWS UNBOUNDED PRECEDING)
QUALIFY NOT (opens_stop AND lead(opens_stop, 1, true) OVER so_far);

-- One row is a stop of several members: from its first start to its last end, of its highest type, renewing if any
-- member renews. It is named by the row that opens it.
CREATE OR REPLACE TABLE merged_stops AS
SELECT position_id, group_id, asset_id, stop_start_us AS start_us, max(end_us) AS end_us, min(type) AS type,
    bool_or(renews) AS renews, max(row_id) FILTER (opens_stop) AS row_id,
    bool_or(is_open) AS is_open, bool_or(is_timed) AS is_timed, bool_and(is_date) AS is_date,
    coalesce(min(mode_id) FILTER (is_failure(type)), min(mode_id)) AS mode_id,
    sum(repair_hours)::DECIMAL(18, 6) AS repair_hours, sum(logistics_hours)::DECIMAL(18, 6) AS logistics_hours,
    sum(admin_hours)::DECIMAL(18, 6) AS admin_hours, sum(cost)::DECIMAL(18, 4) AS cost
FROM stop_members
GROUP BY position_id, group_id, asset_id, stop_start_us;

-- One row is a stop.
CREATE OR REPLACE VIEW stops AS
FROM merged_stops
UNION ALL BY NAME
SELECT * EXCLUDE (merge_us) REPLACE (cost::DECIMAL(18, 4) AS cost)
FROM endings ANTI JOIN stop_members USING (position_id, row_id);
