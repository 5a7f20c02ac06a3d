-- One row of `downtime`, below, is an event that takes time. An asset's downtime is the union of
-- its events, so an event adds only what lies beyond the ends of those that began before it.
-- There are three such unions: of corrective work, of all maintenance, and of all events.

-- One row is an event that begins during another, with the moment from which it adds to each union.
CREATE OR REPLACE TABLE overlapping AS
SELECT
    row_id,
    greatest(start_us, max(if(is_corrective(type), end_us, NULL)) OVER earlier)
        AS corrective_from_us,
    greatest(start_us, max(if(is_maintenance(type), end_us, NULL)) OVER earlier)
        AS maintenance_from_us,
    greatest(start_us, max(end_us) OVER earlier) AS down_from_us
FROM events
SEMI JOIN close_events USING (row_id)
WHERE end_us > start_us
WINDOW earlier AS (
    -- The further parts of an order come after its first, which thus has its downtime.
    PARTITION BY asset_id
    ORDER BY start_us, row_id <> whole_row(row_id), precedence(type), component_id, end_us, row_id
    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
)
QUALIFY down_from_us > start_us;


-- One row is an event that takes time. It adds to each union from that moment to its end, and so
-- adds nothing where the moment is its end or later.
CREATE OR REPLACE VIEW downtime AS
SELECT
    asset_id,
    component_id,
    row_id,
    end_us,
    if(is_corrective(type), coalesce(corrective_from_us, start_us), end_us) AS corrective_from_us,
    if(is_maintenance(type), coalesce(maintenance_from_us, start_us), end_us)
        AS maintenance_from_us,
    coalesce(down_from_us, start_us) AS down_from_us
FROM events
LEFT JOIN overlapping USING (row_id)
WHERE end_us > start_us;
