-- One row is a life of the asset or group asked for, with the rule that classified it and the rows that bound it.
WITH chosen AS (
    SELECT l.*, coalesce(a.asset, tabled_asset) AS asset, g.class, g.component, unit, hidden, clock
    FROM all_lives l JOIN groups g USING (group_id) JOIN group_settings USING (group_id) LEFT JOIN assets a USING (asset_id)
    WHERE coalesce(lower(coalesce(a.asset, tabled_asset, '')) = $asset, true) AND coalesce(lower(g.class) = $class, true)
        AND coalesce(lower(coalesce(g.component, '')) = $component, true)
),

cited AS (
    SELECT row_key(file_id, line) AS row_id, file || ':' || line || coalesce(' (order ' || id || ')', '') AS source
    FROM (SELECT file_id, line, id FROM event_rows UNION ALL SELECT file_id, line, NULL FROM asset_rows
        UNION ALL SELECT file_id, line, NULL FROM life_rows) JOIN inputs USING (file_id)
),

whole_stops AS (
    SELECT s.position_id, s.row_id, string_agg(source, '; ' ORDER BY m.start_us, m.row_id) AS source
    FROM merged_stops s JOIN stop_members m ON m.position_id = s.position_id AND m.stop_start_us = s.start_us
    JOIN cited ON cited.row_id = m.row_id
    WHERE s.position_id IN (SELECT position_id FROM chosen)
    GROUP BY ALL
)

SELECT asset, class, component, make_timestamptz(from_us) AS started, make_timestamptz(to_us) AS ended,
    coalesce(censoring::VARCHAR, 'dropped') AS censoring, entry, lower, CASE WHEN isfinite(upper) THEN upper END AS upper,
    count, unit,
    CASE
        WHEN censoring IS NULL AND hidden THEN 'a hidden component that no inspection has seen, or a life of no length, is dropped'
        WHEN censoring IS NULL THEN 'a life of no length is dropped; a failure that ends it still counts in the metrics'
        WHEN censoring = 'unknown_age' THEN 'neither a renewal, in_service nor the meter dates its birth, so it is in no fit'
        WHEN failed_at_birth THEN 'a failure at age 0 is left-censored at the clock''s resolution'
        WHEN l.position_id IS NULL THEN 'as the life table gives it'
        WHEN is_failure(ended_by) AND NOT has_failed THEN 'it is watched only up to the last meter reading'
        WHEN ended_by = 'failure' THEN 'it failed at a known time'
        WHEN ended_by = 'found_failed' AND inspection_row IS NOT NULL THEN 'it was found failed after a good inspection'
        WHEN ended_by = 'found_failed' THEN 'it was found failed, with no good inspection in this life'
        WHEN hidden AND coalesce(ended_by = 'induced', true) THEN 'a hidden component is censored at its last good inspection'
        WHEN ended_by IS NULL THEN 'it had not failed when its asset''s window ended'
        ELSE 'a stop of type ' || ended_by || ' suspends a life'
    END || CASE WHEN censoring < 'unknown_age' AND entry > 0 THEN '; it came under observation already aged' ELSE '' END
        || CASE WHEN NOT renews AND ended_by IS NOT NULL THEN '; the repair keeps its age' ELSE '' END AS rule,
    coalesce(bs.source, b.source) AS start_rows, coalesce(es.source, e.source) AS end_rows, i.source AS inspection_row
FROM chosen l
LEFT JOIN whole_stops bs ON bs.position_id = l.position_id AND bs.row_id = start_row
LEFT JOIN whole_stops es ON es.position_id = l.position_id AND es.row_id = end_row
LEFT JOIN cited b ON b.row_id = start_row LEFT JOIN cited e ON e.row_id = end_row LEFT JOIN cited i ON i.row_id = l.inspection_row
ORDER BY class, asset, component, to_us, ended_by NULLS LAST, end_row;
