-- One row of `stops`, at the end of this file, is a stop: the time for which one position is out of
-- use at the end of a life. Life-ending events that overlap, touch or lie within merge_within are
-- one stop, and so are the pieces of a stop that a logger cut at midnight or a change of shift.

-- Such a cut leaves at most a minute. It falls at a quarter hour, as the full hours of every time
-- zone do, and the next piece begins then or a minute later.
CREATE OR REPLACE TEMP MACRO past_quarter_hour_us(at_us) AS at_us % (15 * minute_us());
CREATE OR REPLACE TEMP MACRO could_be_cut(gap_us, start_us) AS
    gap_us <= minute_us() AND past_quarter_hour_us(start_us) IN (0, minute_us());

-- A cut is plain if one piece ends at 23:59 or 23:59:59, say, and the next begins at 00:00.
CREATE OR REPLACE TEMP MACRO is_plain_cut(gap_us, start_us) AS
    past_quarter_hour_us(start_us) = 0 AND (gap_us <= minute_us() / 60 OR gap_us = minute_us());

-- Any other such gap could be chance, so it counts only if this many fall at one time of day.
CREATE OR REPLACE TEMP MACRO fewest_usual_cuts() AS 3;


-- One row is a life-ending event on one position.
CREATE OR REPLACE VIEW endings AS
SELECT
    position_id,
    group_id,
    merge_us,
    asset_id,
    row_id,
    type,
    renews,
    start_us,
    end_us,
    is_open,
    is_timed,
    is_date,
    mode_id,
    repair_hours,
    logistics_hours,
    admin_hours,
    cost
FROM events
JOIN positions USING (asset_id, component_id, place_id)
WHERE ends_one_life(type)

-- An overhaul stands on every position of its asset. Its cost and work times belong to none.
UNION ALL BY NAME
SELECT
    position_id,
    group_id,
    merge_us,
    asset_id,
    row_id,
    type,
    renews,
    start_us,
    end_us,
    is_open,
    is_timed,
    is_date
FROM events
JOIN positions USING (asset_id)
WHERE ends_every_life(type) AND NOT is_unplaced;


-- One row is a member of a stop that has several, with the start of that stop. Like parts are never
-- members, since each is a stop of its own.
CREATE OR REPLACE TABLE stop_members AS
WITH gaps AS (
    SELECT
        *,
        start_us - max(end_us) OVER earlier AS gap_us
    FROM endings
    SEMI JOIN close_events USING (row_id)
    ANTI JOIN like_parts USING (row_id)
    WINDOW earlier AS (
        PARTITION BY position_id ORDER BY start_us, row_id
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
),

possible_cuts AS (
    SELECT
        *,
        start_us % day_us() AS time_of_day_us,
        gap_us > merge_us AND (is_timed OR is_open) AND could_be_cut(gap_us, start_us) AS may_be_cut
    FROM gaps
),

usual_cuts AS (
    SELECT time_of_day_us AS usual_time_us
    FROM possible_cuts
    WHERE may_be_cut
    GROUP BY ALL
    HAVING count(*) >= fewest_usual_cuts()
),

openings AS (
    SELECT
        possible_cuts.*,
        may_be_cut AND (is_plain_cut(gap_us, start_us) OR usual_time_us IS NOT NULL) AS was_cut,
        coalesce(gap_us > merge_us AND NOT was_cut, true) AS opens_stop
    FROM possible_cuts
    LEFT JOIN usual_cuts ON usual_time_us = time_of_day_us
)

SELECT
    position_id,
    group_id,
    asset_id,
    row_id,
    type,
    renews,
    start_us,
    end_us,
    is_open,
    is_timed,
    is_date,
    mode_id,
    repair_hours,
    logistics_hours,
    admin_hours,
    cost,
    was_cut,
    opens_stop,
    max(CASE WHEN opens_stop THEN start_us END) OVER so_far AS stop_start_us
FROM openings
WINDOW so_far AS (PARTITION BY position_id ORDER BY start_us, row_id ROWS UNBOUNDED PRECEDING)
-- An event stands alone if it opens a stop and the next one does too.
QUALIFY NOT (opens_stop AND lead(opens_stop, 1, true) OVER so_far);


-- One row is a stop of several members, from their first start to their last end. It has the type
-- that takes precedence, renews if any member does, and is named by the row that opens it.
CREATE OR REPLACE TABLE merged_stops AS
SELECT
    position_id,
    group_id,
    asset_id,
    stop_start_us AS start_us,
    max(end_us) AS end_us,
    arg_min(type, precedence(type)) AS type,
    bool_or(renews) AS renews,
    max(row_id) FILTER (opens_stop) AS row_id,
    bool_or(is_open) AS is_open,
    bool_or(is_timed) AS is_timed,
    bool_and(is_date) AS is_date,
    coalesce(min(mode_id) FILTER (is_failure(type)), min(mode_id)) AS mode_id,
    exact(sum(repair_hours)) AS repair_hours,
    exact(sum(logistics_hours)) AS logistics_hours,
    exact(sum(admin_hours)) AS admin_hours,
    sum(cost)::DECIMAL(18, 4) AS cost
FROM stop_members
GROUP BY position_id, group_id, asset_id, stop_start_us;


-- One row is a stop, of several events or of one.
CREATE OR REPLACE VIEW stops AS
SELECT * FROM merged_stops

UNION ALL
SELECT
    position_id,
    group_id,
    asset_id,
    start_us,
    end_us,
    type,
    renews,
    row_id,
    is_open,
    is_timed,
    is_date,
    mode_id,
    repair_hours,
    logistics_hours,
    admin_hours,
    cost::DECIMAL(18, 4) AS cost
FROM endings
ANTI JOIN stop_members USING (position_id, row_id);


-- One row is a stop whose order does not say which of a component's places it means.
CREATE OR REPLACE TABLE unplaced_stops AS
SELECT *
FROM stops
WHERE position_id IN (SELECT position_id FROM placed_positions WHERE is_unplaced);


-- One row names a stop that is only there because an order named a further item. It ends that
-- item's life, but the order is one action all the same.
CREATE OR REPLACE TABLE further_stops AS
WITH further_items AS (
    SELECT row_id FROM named_items WHERE is_further
),

stops_with_own_orders AS (
    SELECT DISTINCT position_id, stop_start_us AS start_us
    FROM stop_members
    ANTI JOIN further_items USING (row_id)
)

SELECT row_id
FROM further_items
ANTI JOIN (FROM merged_stops SEMI JOIN stops_with_own_orders USING (position_id, start_us))
    USING (row_id);
