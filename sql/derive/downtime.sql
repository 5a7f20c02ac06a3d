-- One row is an event that begins during another, with the moment from which it adds to each union of its asset's earlier
-- events: the corrective ones, all maintenance, and all. It adds from there to its end, so no overlap counts twice.
CREATE OR REPLACE TABLE overlapping AS
SELECT row_id,
    greatest(start_us, max(CASE WHEN is_corrective(type) THEN end_us END) OVER earlier) AS corrective_from_us,
    greatest(start_us, max(CASE WHEN is_maintenance(type) THEN end_us END) OVER earlier) AS maintenance_from_us,
    greatest(start_us, max(end_us) OVER earlier) AS down_from_us
FROM events SEMI JOIN crowded USING (row_id)
WHERE end_us > start_us
WINDOW earlier AS (
    PARTITION BY asset_id
    ORDER BY start_us, type, component_id, end_us, row_id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
)
QUALIFY down_from_us > start_us;

-- One row is an event that takes time, with those three moments. It adds nothing to a union that it is no part of.
CREATE OR REPLACE VIEW downtime AS
SELECT asset_id, component_id, row_id, end_us,
    if(is_corrective(type), coalesce(c.corrective_from_us, start_us), end_us) AS corrective_from_us,
    if(is_maintenance(type), coalesce(c.maintenance_from_us, start_us), end_us) AS maintenance_from_us,
    coalesce(c.down_from_us, start_us) AS down_from_us
FROM events LEFT JOIN overlapping c USING (row_id)
WHERE end_us > start_us;
