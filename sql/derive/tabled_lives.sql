-- One row is a row of a life table, in ages. A table of dates is cut at as_of: a later failure has not happened yet.
CREATE OR REPLACE VIEW tabled_lives AS
WITH grouped AS (
    SELECT r.*, group_id, m.name_id AS mode_id, are_running, table_unit_us,
        -- A group on a meter may have another unit than the fleet's.
        coalesce(unit_hours * 3600000000 / table_unit_us, 1) AS scale,
        max(r.end_us) OVER (PARTITION BY r.file_id) AS table_end_us,
        bool_or(r.start_us IS NOT NULL AND r.end_us IS NULL) OVER (PARTITION BY r.file_id) AS has_blank_ends,
        coalesce(s.as_of_us, greatest(w.to_us, table_end_us)) AS cut_us, least(r.end_us, cut_us) AS seen_to_us
    FROM used_life_rows r JOIN inputs USING (file_id) CROSS JOIN log_window w CROSS JOIN settings s
    LEFT JOIN class_names c ON c.spelling = r.class
    LEFT JOIN component_names p ON p.spelling = r.component
    LEFT JOIN mode_names m ON m.spelling = r.mode
    JOIN groups g ON g.class = coalesce(c.name, 'all') AND g.component_id = coalesce(p.name_id, 0)
    JOIN (SELECT group_id, unit_us AS table_unit_us FROM group_settings) USING (group_id)
),

-- A part with a serial takes its age from one stint to the next. If it serves again after failing, it starts anew.
numbered AS (
    SELECT *, count(*) FILTER (has_failed) OVER earlier_stints AS earlier_failures FROM grouped WHERE serial IS NOT NULL
    WINDOW earlier_stints AS (
        PARTITION BY lower(serial) ORDER BY start_us, end_us, has_failed, row_hash
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
),

carried AS (
    SELECT file_id, line, sum(seen_to_us - start_us) OVER (
        PARTITION BY lower(serial), earlier_failures ORDER BY start_us, end_us, has_failed, row_hash
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) / table_unit_us AS carried_age
    FROM numbered
),

scaled AS (
    SELECT * REPLACE (entry * scale + coalesce(carried_age, 0) AS entry, lower * scale AS lower, upper * scale AS upper)
    FROM grouped LEFT JOIN carried USING (file_id, line)
),

aged AS (
    SELECT * REPLACE (
        CASE WHEN start_us IS NULL THEN isfinite(upper) ELSE has_failed AND end_us <= cut_us END AS has_failed,
        CASE WHEN start_us IS NULL THEN greatest(lower, entry)
            ELSE entry + (seen_to_us - start_us) / table_unit_us END AS lower
    )
    FROM scaled
)

SELECT group_id, asset AS tabled_asset, count, CASE WHEN has_failed THEN 'failure'::event_type END AS ended_by,
    true AS renews, CASE WHEN has_failed THEN mode_id END AS mode_id, row_key(file_id, line) AS end_row,
    start_us AS from_us, CASE WHEN start_us IS NOT NULL THEN seen_to_us END AS to_us,
    -- Where a table leaves the end of a running item blank, one that has an end was removed, however lately.
    are_running AND NOT has_failed AND CASE
        WHEN start_us IS NULL THEN true
        WHEN has_blank_ends THEN coalesce(end_us > cut_us, true)
        ELSE seen_to_us >= least(table_end_us, cut_us)
    END AS is_running,
    is_date, entry, lower, CASE WHEN has_failed THEN coalesce(upper, lower) ELSE 'inf'::DOUBLE END AS upper,
    CASE WHEN has_failed THEN coalesce(aged.upper, lower) ELSE lower END AS age, age - entry AS exposure, 0 AS unseen,
    3600000000 / table_unit_us AS pace, true AS has_length, has_failed
FROM aged;
