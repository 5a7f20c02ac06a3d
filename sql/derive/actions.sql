-- One row is a maintenance action that starts in its asset's window: a stop, a service, an inspection or an overhaul.
-- An overhaul is one action, however many components it renews.
CREATE OR REPLACE VIEW actions AS
WITH every_action AS (
    SELECT asset_id, group_id, type, renews, start_us, end_us, is_open, is_timed, mode_id,
        repair_hours, logistics_hours, admin_hours, cost
    FROM stops WHERE type <> 'overhaul'
    UNION ALL
    SELECT asset_id, NULL, type, type = 'overhaul', start_us, end_us, is_open, is_timed, NULL,
        repair_hours, logistics_hours, admin_hours, cost::DECIMAL(18, 4)
    FROM events WHERE type IN ('overhaul', 'service', 'inspection')
)

SELECT x.*, a.class, NOT is_open AND x.end_us <= a.to_us AS is_finished,
    CASE WHEN is_timed OR is_open THEN least(x.end_us, a.to_us) - x.start_us END AS elapsed_us
FROM every_action x JOIN assets a USING (asset_id)
WHERE x.start_us BETWEEN a.from_us AND a.to_us;
