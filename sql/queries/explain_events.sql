-- One row is a row of the log for the asset or group asked for, with the downtime that it adds or why it was set aside.
SELECT coalesce(a.asset, r.asset) AS asset, r.component, r.type::VARCHAR AS type, file, line, r.id AS "order",
    make_timestamptz(r.start_us) AS started, make_timestamptz(coalesce(paired_end_us, r.end_us)) AS ended,
    CASE WHEN e.is_timed OR e.is_open THEN in_hours(overlap_us(coalesce(down_from_us, e.end_us), e.end_us, from_us, to_us))
    END AS downtime_hours,
    CASE
        WHEN s.status IS NOT NULL THEN concat_ws(' ', s.status || ':', '"' || s.header || '"', s.cause)
        WHEN r.type IS NULL THEN 'it gives the end of the stop that an earlier row began'
        WHEN e.is_open THEN 'still down: its end is blank and nothing later began, so it runs to the end of the window'
        WHEN NOT e.is_timed THEN 'its duration is unknown, so it adds no downtime'
        WHEN down_from_us > e.start_us THEN 'it overlaps an earlier event, and adds only the time beyond that'
        WHEN e.start_us < from_us OR e.end_us > to_us THEN 'it is cut to the asset''s window'
        ELSE 'it counts in full'
    END AS rule
FROM event_rows r JOIN inputs USING (file_id)
LEFT JOIN paired_ends USING (file_id, line)
LEFT JOIN set_aside s USING (file_id, line)
LEFT JOIN earlier_rows USING (file_id, line)
LEFT JOIN assets a ON a.asset_key = lower(concat(r.asset, suffix))
LEFT JOIN events e ON e.row_id = row_key(file_id, line)
LEFT JOIN downtime d ON d.row_id = row_key(file_id, line)
WHERE ($asset IS NULL OR $asset IN (lower(coalesce(r.asset, '')), coalesce(a.asset_key, lower(r.asset), '')))
    AND coalesce(lower(coalesce(a.class, '')) = $class, true)
    AND coalesce(lower(coalesce(r.component, '')) = $component, true)
ORDER BY 1, r.start_us, file, line;
