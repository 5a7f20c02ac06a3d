-- One row is a position whose lives depend on inspections: its failures are hidden, or an inspection has found one.
CREATE OR REPLACE TABLE inspected_positions AS
SELECT position_id, asset_id, component_id FROM positions JOIN group_settings USING (group_id)
WHERE hidden OR position_id IN (SELECT position_id FROM stops WHERE type = 'found_failed');

-- One row is an inspection of one of those. An inspection without a component finds all of them good.
CREATE OR REPLACE TABLE inspections AS
SELECT position_id, end_us, max(start_us) AS start_us, arg_max(row_id, (start_us, -row_id)) AS row_id
FROM events e JOIN inspected_positions p ON p.asset_id = e.asset_id AND e.component_id IN (0, p.component_id)
WHERE type = 'inspection'
GROUP BY ALL;
