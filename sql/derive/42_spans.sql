-- One row is the span of one life on the calendar: from the end of one stop to the start of the
-- next, or to the end of the asset's window. `born_us` is when the item had the age `age_at_birth`,
-- and is null if its age is unknown.
--
-- Most positions are simple: they age by the calendar and do not depend on inspections. The spans
-- of those, life_spans(true), go straight to 46_ages.sql and are never held in memory. The others,
-- life_spans(false), pass through the next two steps first.
CREATE OR REPLACE TEMP MACRO life_spans(are_simple) AS TABLE
WITH chosen_positions AS (
    SELECT
        positions.*,
        is_hidden,
        clock,
        unit_us
    FROM positions
    JOIN group_settings USING (group_id)
    WHERE are_simple = (
        clock = 'calendar' AND position_id NOT IN (SELECT position_id FROM inspected_positions)
    )
),

positions_with_items AS (
    SELECT * FROM chosen_positions WHERE NOT is_unplaced
),

span_ends AS (
    SELECT
        position_id,
        start_us,
        end_us,
        type,
        renews,
        row_id,
        mode_id,
        is_date,
        false AS loses_track
    FROM stops
    SEMI JOIN positions_with_items USING (position_id)
    ANTI JOIN like_parts USING (row_id)

    -- An order that renewed an item without saying which ends what is known of all the asset's like
    -- items. Each one's age is unknown from then on, until it is renewed. Such an end has no type.
    UNION ALL BY NAME
    SELECT
        positions_with_items.position_id,
        start_us,
        end_us,
        false AS renews,
        row_id,
        is_date,
        true AS loses_track
    FROM unplaced_stops
    JOIN positions_with_items USING (group_id, asset_id)
    WHERE renews AND row_id NOT IN (FROM like_parts)

    -- The end of the window ends each position's last span. It has no type either.
    UNION ALL BY NAME
    SELECT
        position_id,
        to_us AS start_us,
        false AS renews,
        true AS is_date,
        false AS loses_track
    FROM positions_with_items
),

with_previous_stop AS (
    SELECT
        position_id,
        start_us,
        type,
        renews,
        row_id,
        mode_id,
        is_date,
        lag(end_us) OVER in_turn AS previous_end_us,
        lag(row_id) OVER in_turn AS previous_row,
        lag(CASE WHEN renews THEN end_us END IGNORE NULLS) OVER in_turn AS renewed_us,
        lag(CASE WHEN renews OR loses_track THEN loses_track END IGNORE NULLS) OVER in_turn
            AS is_age_lost,
        type IS NULL AND NOT loses_track AS is_last
    FROM span_ends
    -- No two stops of a position begin together, but one may begin just as the window ends.
    WINDOW in_turn AS (PARTITION BY position_id ORDER BY start_us, type IS NULL, NOT loses_track)

    -- Another like part that stopped at the same moment counts, but the log does not show its life.
    -- Nor does it show that of an unplaced stop. Their spans have no length, and no known age.
    UNION ALL BY NAME
    SELECT
        position_id,
        start_us,
        type,
        renews,
        row_id,
        mode_id,
        is_date,
        start_us AS previous_end_us,
        true AS is_age_lost,
        false AS is_last
    FROM (
        SELECT * FROM stops SEMI JOIN like_parts USING (row_id)
        UNION
        SELECT * FROM unplaced_stops
    )
)

SELECT
    position_id,
    group_id,
    asset_id,
    type AS ended_by,
    renews,
    mode_id,
    is_date,
    coalesce(previous_row, register_row) AS start_row,
    row_id AS end_row,
    least(greatest(previous_end_us, chosen_positions.from_us), start_us) AS from_us,
    start_us AS to_us,
    CASE
        WHEN is_age_lost THEN NULL
        WHEN renewed_us IS NULL THEN first_born_us
        ELSE least(renewed_us, start_us)
    END AS born_us,
    CASE WHEN renewed_us IS NULL THEN first_age ELSE 0 END AS age_at_birth,
    is_last AND is_in_service AS is_running,
    is_hidden,
    clock,
    unit_us
FROM with_previous_stop
JOIN chosen_positions USING (position_id)
WHERE start_us >= chosen_positions.from_us;
