-- One row is a row of the log, with the downtime that it adds or why it was set aside.
-- $asset, $class and $component choose the rows. Each is in lower case, or null for any.
--
-- Where texts are read, `labels` gives the words behind each label, and what followed from it.
WITH item_labels AS (
    SELECT
        order_row,
        row_id,
        component,
        concat_ws(
            ', ',
            CASE
                WHEN is_written THEN 'its column gives ' || label
                WHEN label IS NOT NULL THEN '"' || words || '" is ' || label
                WHEN words IS NOT NULL THEN '"' || words || '" has no entry'
                ELSE 'it names no part'
            END,
            CASE
                WHEN label IS NOT NULL AND component IS NULL THEN 'which too few orders name'
            END,
            CASE WHEN component IS NULL THEN 'so it stays with the asset as a whole' END,
            'position ' || place || coalesce(' from "' || position_words || '"', ''),
            CASE
                WHEN place IS NULL AND position_words IS NOT NULL AND component IS NOT NULL
                    THEN '"' || position_words || '" is none of its positions'
            END,
            'mode ' || mode || coalesce(' from "' || mode_words || '"', ''),
            'work ' || work || coalesce(' from "' || work_words || '"', ''),
            CASE
                WHEN component IS NULL OR NOT ends_one_life(type) THEN NULL
                WHEN type = 'induced' THEN 'its life is suspended'
                WHEN work IS NULL AND is_corrective(type) AND NOT has_action
                    THEN 'it does not say the work, so the item is taken to '
                        || if(renews, 'be renewed', 'keep its age')
                WHEN NOT renews THEN 'the item keeps its age'
                ELSE 'the item is renewed'
            END
        ) AS label_rule
    FROM named_items
),

order_labels AS (
    SELECT
        order_row,
        arg_min_null(component, row_id) AS first_component,
        list(lower(component)) AS component_keys,
        string_agg(label_rule, '; ' ORDER BY row_id) AS labels
    FROM item_labels
    GROUP BY order_row
)

SELECT
    coalesce(assets.asset, written.asset) AS asset,
    coalesce(written.component, first_component) AS component,
    coalesce(events.type, written.type)::VARCHAR AS type,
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
    END AS rule,
    written.note AS text,
    labels
FROM event_rows AS written
JOIN inputs USING (file_id)
LEFT JOIN paired_ends USING (file_id, line)
LEFT JOIN set_aside USING (file_id, line)
LEFT JOIN earlier_rows USING (file_id, line)
LEFT JOIN assets ON assets.asset_key = lower(concat(written.asset, suffix))
LEFT JOIN events ON events.row_id = row_key(file_id, line)
LEFT JOIN order_labels ON order_row = row_key(file_id, line)
LEFT JOIN counted_downtime ON counted_downtime.row_id = row_key(file_id, line)
-- An earlier asset of a reused id is found by that id, and by its own name.
WHERE ($asset IS NULL OR $asset = lower(coalesce(written.asset, '')) OR $asset = assets.asset_key)
    AND coalesce(lower(coalesce(assets.class, '')) = $class, true)
    AND (
        $component IS NULL
        OR $component = lower(coalesce(written.component, first_component, ''))
        OR list_contains(component_keys, $component)
    )
ORDER BY coalesce(assets.asset, written.asset), written.start_us, file, line;
