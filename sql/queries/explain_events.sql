-- One row is a row of the log, with the downtime that it adds or why it was set aside.
-- $asset, $class and $component choose the rows. Each is in lower case, or null for any.
SELECT
    coalesce(assets.asset, written.asset) AS asset,
    written.component,
    written.type::VARCHAR AS type,
    file,
    line,
    written.id AS "order",
    make_timestamptz(written.start_us) AS started,
    make_timestamptz(coalesce(paired_end_us, written.end_us)) AS ended,
    CASE
        WHEN events.is_timed OR events.is_open THEN in_hours(coalesce(down_us, 0))
    END AS downtime_hours,
    CASE
        WHEN set_aside.status IS NOT NULL
            THEN concat_ws(' ', set_aside.status || ':', '"' || header || '"', cause)
        WHEN written.type IS NULL THEN 'it gives the end of the stop that an earlier row began'
        WHEN events.is_open
            THEN 'still down: its end is blank and nothing later began, '
                || 'so it runs to the end of the window'
        WHEN NOT events.is_timed THEN 'its duration is unknown, so it adds no downtime'
        WHEN down_us < overlap_us(down_from_us, events.end_us, from_us, to_us)
            THEN 'it counts only within the working hours, and while no parent halts the asset'
        WHEN down_from_us > events.start_us
            THEN 'it overlaps an earlier event, and adds only the time beyond that'
        WHEN events.start_us < from_us OR events.end_us > to_us
            THEN 'it is cut to the asset''s window'
        ELSE 'it counts in full'
    END AS rule
FROM event_rows AS written
JOIN inputs USING (file_id)
LEFT JOIN paired_ends USING (file_id, line)
LEFT JOIN set_aside USING (file_id, line)
LEFT JOIN earlier_rows USING (file_id, line)
LEFT JOIN assets ON assets.asset_key = lower(concat(written.asset, suffix))
LEFT JOIN events ON events.row_id = row_key(file_id, line)
LEFT JOIN counted_downtime ON counted_downtime.row_id = row_key(file_id, line)
-- An earlier asset of a reused id is found by that id, and by its own name.
WHERE ($asset IS NULL OR $asset = lower(coalesce(written.asset, '')) OR $asset = assets.asset_key)
    AND coalesce(lower(coalesce(assets.class, '')) = $class, true)
    AND coalesce(lower(coalesce(written.component, '')) = $component, true)
ORDER BY coalesce(assets.asset, written.asset), written.start_us, file, line;
