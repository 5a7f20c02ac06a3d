-- One row is the calendar span of one life: from the end of one stop to the start of the next, or to the end of the
-- asset's window. `good_us` is its last good inspection; one that overlaps the stop is the one that found the failure.
CREATE OR REPLACE VIEW spans AS
WITH ends AS (
    SELECT position_id, start_us, end_us, type, renews, row_id, mode_id, is_date FROM stops
    UNION ALL SELECT position_id, to_us, NULL, NULL, false, NULL, NULL, true FROM positions
),

sequenced AS (
    SELECT position_id, start_us, type, renews, row_id, mode_id, is_date,
        max(end_us) OVER earlier AS previous_end_us,
        max(CASE WHEN renews THEN end_us END) OVER earlier AS renewed_us,
        lag(row_id) OVER earlier AS previous_row
    FROM ends
    WINDOW earlier AS (
        PARTITION BY position_id ORDER BY start_us, type NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
)

SELECT position_id, group_id, asset_id, type AS ended_by, renews, mode_id, is_date,
    coalesce(previous_row, register_row) AS start_row, row_id AS end_row,
    least(greatest(previous_end_us, p.from_us), start_us) AS from_us, start_us AS to_us,
    CASE WHEN renewed_us IS NULL THEN first_born_us ELSE least(renewed_us, start_us) END AS born_us,
    CASE WHEN renewed_us IS NULL THEN first_age ELSE 0 END AS age_at_birth,
    type IS NULL AND is_in_service AS is_running
FROM sequenced JOIN positions p USING (position_id)
WHERE start_us >= p.from_us;

-- One row is an inspection of one position. One without a component finds all of them good.
CREATE OR REPLACE TABLE inspections AS
WITH relevant AS (
    SELECT position_id, asset_id, component_id FROM positions JOIN group_settings USING (group_id)
    WHERE hidden OR position_id IN (SELECT position_id FROM stops WHERE type = 'found_failed')
)

SELECT position_id, end_us, max(start_us) AS start_us, arg_max(row_id, (start_us, -row_id)) AS row_id
FROM events e JOIN relevant p ON p.asset_id = e.asset_id AND e.component_id IN (0, p.component_id)
WHERE type = 'inspection'
GROUP BY ALL;
