-- One row is the calendar span of one life: from the end of one stop to the start of the next, or to the end of the
-- asset's window. A plain position needs neither inspections nor a clock, so its spans never have to be held in memory.
CREATE OR REPLACE MACRO position_spans(are_plain) AS TABLE
WITH chosen AS (
    SELECT positions.*, hidden, clock, unit_us FROM positions JOIN group_settings USING (group_id)
    WHERE (clock = 'calendar' AND position_id NOT IN (SELECT position_id FROM inspected_positions)) = are_plain
),

ends AS (
    SELECT position_id, start_us, end_us, type, renews, row_id, mode_id, is_date
    FROM stops SEMI JOIN chosen USING (position_id) ANTI JOIN like_parts USING (row_id)
    UNION ALL SELECT position_id, to_us, NULL, NULL, false, NULL, NULL, true FROM chosen
),

sequenced AS (
    SELECT position_id, start_us, type, renews, row_id, mode_id, is_date,
        lag(end_us) OVER in_turn AS previous_end_us, lag(row_id) OVER in_turn AS previous_row,
        lag(CASE WHEN renews THEN end_us END IGNORE NULLS) OVER in_turn AS renewed_us
    FROM ends
    WINDOW in_turn AS (PARTITION BY position_id ORDER BY start_us, type NULLS LAST)
),

-- A copy is another like part that stopped at the same moment. It counts, but the log does not show its life.
with_copies AS (
    SELECT *, false AS is_copy FROM sequenced
    UNION ALL BY NAME
    SELECT position_id, start_us, type, renews, row_id, mode_id, is_date, start_us AS previous_end_us, true AS is_copy
    FROM stops SEMI JOIN like_parts USING (row_id)
)

SELECT position_id, group_id, asset_id, type AS ended_by, renews, mode_id, is_date,
    coalesce(previous_row, register_row) AS start_row, row_id AS end_row,
    least(greatest(previous_end_us, p.from_us), start_us) AS from_us, start_us AS to_us,
    CASE WHEN is_copy THEN NULL WHEN renewed_us IS NULL THEN first_born_us ELSE least(renewed_us, start_us) END AS born_us,
    CASE WHEN renewed_us IS NULL THEN first_age ELSE 0 END AS age_at_birth,
    type IS NULL AND is_in_service AS is_running, hidden, clock, unit_us
FROM with_copies JOIN chosen p USING (position_id)
WHERE start_us >= p.from_us;
