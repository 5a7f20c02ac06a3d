-- One row is a life, as lives.parquet has it. It cites the rows of the stop before it (or the
-- register's row), of the stop that ends it (or the life table's row), and of its last good
-- inspection.
WITH file_names AS (
    SELECT
        file_id,
        file || ':' AS prefix
    FROM inputs
),

-- These are the rows after the first, for the few stops that have several.
further_rows AS (
    SELECT
        merged_stops.position_id,
        merged_stops.row_id,
        string_agg(
            '; ' || prefix || line_of(stop_members.row_id), '' ORDER BY stop_members.row_id
        ) AS citations
    FROM merged_stops
    JOIN stop_members
        ON stop_members.position_id = merged_stops.position_id
        AND stop_members.stop_start_us = merged_stops.start_us
        AND NOT stop_members.opens_stop
    JOIN file_names ON file_id = file_of(stop_members.row_id)
    GROUP BY ALL
)

SELECT
    groups.class,
    groups.component,
    coalesce(assets.asset, tabled_asset) AS asset,
    censoring::VARCHAR AS censoring,
    entry,
    CASE WHEN entry IS NOT NULL THEN lower END AS lower,
    upper,
    count,
    unit,
    exposure,
    has_failed,
    ended_by::VARCHAR AS ended_by,
    mode,
    lives.asset_id IS NOT NULL AS is_logged,
    is_running,
    make_timestamptz(lives.from_us) AS started,
    make_timestamptz(lives.to_us) AS ended,
    start_file.prefix || line_of(start_row) || coalesce(stop_before.citations, '') AS start_rows,
    end_file.prefix || line_of(end_row) || coalesce(stop_after.citations, '') AS end_rows,
    inspection_file.prefix || line_of(inspection_row) AS inspection_row,
    place AS position
FROM lives
LEFT JOIN placed_positions USING (position_id)
JOIN groups USING (group_id)
JOIN group_settings USING (group_id)
LEFT JOIN assets USING (asset_id)
LEFT JOIN modes USING (mode_id)
LEFT JOIN file_names AS start_file ON start_file.file_id = file_of(start_row)
LEFT JOIN file_names AS end_file ON end_file.file_id = file_of(end_row)
LEFT JOIN file_names AS inspection_file ON inspection_file.file_id = file_of(inspection_row)
LEFT JOIN further_rows AS stop_before
    ON stop_before.position_id = lives.position_id AND stop_before.row_id = start_row
LEFT JOIN further_rows AS stop_after
    ON stop_after.position_id = lives.position_id AND stop_after.row_id = end_row
ORDER BY
    group_id, lives.asset_id, place, lives.to_us, precedence(lives.ended_by) NULLS LAST, end_row;
