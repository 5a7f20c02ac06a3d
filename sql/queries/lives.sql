-- One row is a life, as lives.parquet has it. Its source rows are those of the stop before it (or the register's row),
-- of the stop that ends it (or the life table's row), and of its last good inspection.
WITH sources AS (
    SELECT file_id, file || ':' AS prefix FROM inputs
),

-- The rows after the first, for the few stops that have several.
more AS (
    SELECT s.position_id, s.row_id, string_agg('; ' || prefix || line_of(m.row_id), '' ORDER BY m.row_id) AS more_rows
    FROM merged_stops s
    JOIN stop_members m ON m.position_id = s.position_id AND m.stop_start_us = s.start_us AND NOT m.opens_stop
    JOIN sources ON file_id = file_of(m.row_id)
    GROUP BY ALL
)

SELECT g.class, g.component, coalesce(a.asset, tabled_asset) AS asset, censoring::VARCHAR AS censoring,
    entry, CASE WHEN entry IS NOT NULL THEN lower END AS lower, upper, count, unit, exposure, has_failed,
    ended_by::VARCHAR AS ended_by, mode, l.asset_id IS NOT NULL AS is_logged, is_running,
    make_timestamptz(l.from_us) AS started, make_timestamptz(l.to_us) AS ended,
    s.prefix || line_of(start_row) || coalesce(sm.more_rows, '') AS start_rows,
    e.prefix || line_of(end_row) || coalesce(em.more_rows, '') AS end_rows,
    i.prefix || line_of(inspection_row) AS inspection_row
FROM lives l JOIN groups g USING (group_id) JOIN group_settings USING (group_id)
LEFT JOIN assets a USING (asset_id) LEFT JOIN modes USING (mode_id)
LEFT JOIN sources s ON s.file_id = file_of(start_row)
LEFT JOIN sources e ON e.file_id = file_of(end_row)
LEFT JOIN sources i ON i.file_id = file_of(inspection_row)
LEFT JOIN more sm ON sm.position_id = l.position_id AND sm.row_id = start_row
LEFT JOIN more em ON em.position_id = l.position_id AND em.row_id = end_row
ORDER BY group_id, l.asset_id, l.to_us, l.ended_by NULLS LAST, end_row
