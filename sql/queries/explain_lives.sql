-- One row is a life, with the rule that classified it and the rows that bound it.
-- $asset, $class and $component choose the lives. Each is in lower case, or null for any.
WITH chosen_lives AS (
    SELECT
        all_lives.*,
        coalesce(assets.asset, tabled_asset) AS asset,
        groups.class,
        groups.component,
        unit,
        is_hidden,
        place,
        is_unplaced
    FROM all_lives
    LEFT JOIN placed_positions USING (position_id)
    JOIN groups USING (group_id)
    JOIN group_settings USING (group_id)
    LEFT JOIN assets USING (asset_id)
    WHERE coalesce(lower(coalesce(assets.asset, tabled_asset, '')) = $asset, true)
        AND coalesce(lower(groups.class) = $class, true)
        AND coalesce(lower(coalesce(groups.component, '')) = $component, true)
),

input_rows (file_id, line, id) AS (
    SELECT file_id, line, id FROM event_rows
    UNION ALL
    SELECT file_id, line, NULL FROM asset_rows
    UNION ALL
    SELECT file_id, line, NULL FROM life_rows
),

row_citations AS (
    SELECT
        row_key(file_id, line) AS row_id,
        file || ':' || line || coalesce(' (order ' || id || ')', '') AS citation
    FROM input_rows
    JOIN inputs USING (file_id)
),

-- A stop of several members cites them all.
stop_citations AS (
    SELECT
        merged_stops.position_id,
        merged_stops.row_id,
        string_agg(citation, '; ' ORDER BY stop_members.start_us, stop_members.row_id) AS citation
    FROM merged_stops
    JOIN stop_members
        ON stop_members.position_id = merged_stops.position_id
        AND stop_members.stop_start_us = merged_stops.start_us
    JOIN row_citations ON row_citations.row_id = whole_row(stop_members.row_id)
    WHERE merged_stops.position_id IN (SELECT position_id FROM chosen_lives)
    GROUP BY ALL
),

explained_lives AS (
    SELECT
        *,
        CASE
            WHEN is_unplaced
                THEN 'its order does not say which position, so it counts in the metrics, '
                    || 'and is in no fit'
            WHEN censoring IS NULL AND is_hidden
                THEN 'a hidden component that no inspection has seen, or a life of no length, '
                    || 'is dropped'
            WHEN censoring IS NULL
                THEN 'a life of no length is dropped; '
                    || 'a failure that ends it still counts in the metrics'
            WHEN censoring = 'unknown_age'
                THEN 'neither a renewal, in_service nor the meter dates its birth, '
                    || 'so it is in no fit'
            WHEN failed_at_birth
                THEN 'a failure at age 0 is left-censored at the clock''s resolution'
            WHEN position_id IS NULL THEN 'as the life table gives it'
            WHEN is_failure(ended_by) AND NOT has_failed
                THEN 'it is watched only up to the last meter reading'
            WHEN ended_by = 'failure' THEN 'it failed at a known time'
            WHEN ended_by = 'found_failed' AND inspection_row IS NOT NULL
                THEN 'it was found failed after a good inspection'
            WHEN ended_by = 'found_failed'
                THEN 'it was found failed, with no good inspection in this life'
            WHEN is_hidden AND coalesce(ended_by = 'induced', true)
                THEN 'a hidden component is censored at its last good inspection'
            WHEN ended_by IS NULL AND end_row IS NOT NULL
                THEN 'an order renewed one of the like items without saying which, '
                    || 'so its age is unknown from here'
            WHEN ended_by IS NULL THEN 'it had not failed when its asset''s window ended'
            ELSE 'a stop of type ' || ended_by || ' suspends a life'
        END AS main_rule,
        CASE
            WHEN censoring <> 'unknown_age' AND entry > 0
                THEN 'it came under observation already aged'
        END AS entry_rule,
        CASE
            WHEN NOT renews AND ended_by IS NOT NULL THEN 'the repair keeps its age'
        END AS repair_rule
    FROM chosen_lives
)

SELECT
    asset,
    class,
    component,
    make_timestamptz(from_us) AS started,
    make_timestamptz(to_us) AS ended,
    coalesce(censoring::VARCHAR, 'dropped') AS censoring,
    entry,
    lower,
    CASE WHEN isfinite(upper) THEN upper END AS upper,
    count,
    unit,
    concat_ws('; ', main_rule, entry_rule, repair_rule) AS rule,
    coalesce(stop_before.citation, row_before.citation) AS start_rows,
    coalesce(stop_after.citation, row_after.citation) AS end_rows,
    inspection.citation AS inspection_row,
    place AS position
FROM explained_lives AS lives
LEFT JOIN stop_citations AS stop_before
    ON stop_before.position_id = lives.position_id AND stop_before.row_id = start_row
LEFT JOIN stop_citations AS stop_after
    ON stop_after.position_id = lives.position_id AND stop_after.row_id = end_row
LEFT JOIN row_citations AS row_before ON row_before.row_id = whole_row(start_row)
LEFT JOIN row_citations AS row_after ON row_after.row_id = whole_row(end_row)
LEFT JOIN row_citations AS inspection ON inspection.row_id = whole_row(lives.inspection_row)
ORDER BY class, asset, component, place, to_us, precedence(ended_by) NULLS LAST, end_row;
