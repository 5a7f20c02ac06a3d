-- One row is an event that takes time, with the moment from which it adds to each union of its asset's earlier events:
-- the corrective ones, all maintenance, and all. It adds from there to its end, so no overlap counts twice.
CREATE OR REPLACE TABLE downtime AS
SELECT asset_id, component_id, row_id, end_us,
    CASE WHEN is_corrective(type) THEN greatest(start_us, max(CASE WHEN is_corrective(type) THEN end_us END) OVER earlier)
        ELSE end_us END AS corrective_from_us,
    CASE WHEN is_maintenance(type) THEN greatest(start_us, max(CASE WHEN is_maintenance(type) THEN end_us END) OVER earlier)
        ELSE end_us END AS maintenance_from_us,
    greatest(start_us, max(end_us) OVER earlier) AS down_from_us
FROM events
WHERE end_us > start_us
WINDOW earlier AS (
    PARTITION BY asset_id
    ORDER BY start_us, type, component_id, end_us, row_id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
);
