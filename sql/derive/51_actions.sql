-- One row is a maintenance action that starts in its asset's window: a stop, a service, an
-- inspection or an overhaul. An overhaul or an order is one action, however many items it concerns.
CREATE OR REPLACE VIEW actions AS
WITH every_action AS (
    SELECT
        asset_id,
        group_id,
        type,
        renews,
        start_us,
        end_us,
        is_open,
        is_timed,
        repair_hours,
        logistics_hours,
        admin_hours,
        cost
    FROM stops
    ANTI JOIN further_stops USING (row_id)
    WHERE NOT ends_every_life(type)

    UNION ALL
    SELECT
        asset_id,
        NULL AS group_id,
        type,
        ends_every_life(type) AS renews,
        start_us,
        end_us,
        is_open,
        is_timed,
        repair_hours,
        logistics_hours,
        admin_hours,
        cost::DECIMAL(18, 4) AS cost
    FROM events
    ANTI JOIN further_stops USING (row_id)
    WHERE is_maintenance(type) AND NOT ends_one_life(type)
)

SELECT
    every_action.*,
    assets.class,
    NOT is_open AND end_us <= assets.to_us AS is_finished,
    CASE WHEN is_timed OR is_open THEN least(end_us, assets.to_us) - start_us END AS elapsed_us
FROM every_action
JOIN assets USING (asset_id)
WHERE start_us BETWEEN assets.from_us AND assets.to_us;


-- One row is the start and the length of some work on an asset with working hours, with how much
-- of it lies within them.
CREATE OR REPLACE TABLE work_in_hours AS
WITH work AS (
    SELECT DISTINCT
        asset_id,
        start_us,
        elapsed_us,
        start_us + elapsed_us AS stop_us
    FROM actions
    JOIN scheduled_assets USING (asset_id)
    WHERE calendar_id IS NOT NULL AND elapsed_us > 0
)

SELECT
    asset_id,
    start_us,
    elapsed_us,
    working_stop_us - working_start_us AS working_us
FROM in_working_time('work');


-- One row is an action. `counted_us` is its elapsed time, within its asset's working hours if it
-- has any.
CREATE OR REPLACE VIEW counted_actions AS
SELECT
    actions.*,
    coalesce(working_us, elapsed_us) AS counted_us
FROM actions
LEFT JOIN work_in_hours USING (asset_id, start_us, elapsed_us);
