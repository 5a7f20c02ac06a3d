-- One row is a position whose lives depend on inspections: its failures are hidden, or an
-- inspection has found one.
CREATE OR REPLACE TABLE inspected_positions AS
SELECT
    position_id,
    asset_id,
    component_id,
    place_id
FROM positions
JOIN group_settings USING (group_id)
WHERE is_hidden OR position_id IN (SELECT position_id FROM stops WHERE type = 'found_failed');


-- One row is an inspection of one of those positions. An inspection without a component covers all
-- of its asset's, and one without a place all places. Of several that end together, the one that
-- began last counts.
CREATE OR REPLACE TABLE inspections AS
SELECT
    position_id,
    end_us,
    max(start_us) AS start_us,
    arg_max(row_id, (start_us, -row_id)) AS row_id
FROM events
JOIN inspected_positions
    ON inspected_positions.asset_id = events.asset_id
    AND events.component_id IN (0, inspected_positions.component_id)
    AND events.place_id IN (0, inspected_positions.place_id)
WHERE type = 'inspection'
GROUP BY ALL;
