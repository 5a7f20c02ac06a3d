-- One row is a row of a life table, with the columns of 46_ages.sql. A table gives either ages or
-- dates; `start_us` is null in one of ages. A table of dates is cut at as_of, since a later failure
-- has not happened yet.
CREATE OR REPLACE VIEW tabled_lives AS
WITH table_rows AS (
    SELECT
        used_life_rows.*,
        group_id,
        mode_names.name_id AS mode_id,
        are_running,
        unit_us,
        -- This turns the table's unit into the group's, which on a meter may not be the fleet's.
        coalesce(unit_hours * hour_us() / unit_us, 1) AS scale,
        max(end_us) OVER same_table AS table_end_us,
        bool_or(start_us IS NOT NULL AND end_us IS NULL) OVER same_table AS has_blank_ends,
        coalesce(as_of_us, greatest(log_window.to_us, table_end_us)) AS cut_us,
        least(end_us, cut_us) AS seen_to_us
    FROM used_life_rows
    JOIN inputs USING (file_id)
    CROSS JOIN log_window
    CROSS JOIN settings
    LEFT JOIN class_names ON class_names.spelling = used_life_rows.class
    LEFT JOIN component_names ON component_names.spelling = used_life_rows.component
    LEFT JOIN mode_names ON mode_names.spelling = used_life_rows.mode
    JOIN groups
        ON groups.class = coalesce(class_names.name, 'all')
        AND groups.component_id = coalesce(component_names.name_id, 0)
    JOIN group_settings USING (group_id)
    WINDOW same_table AS (PARTITION BY file_id)
),

stints AS (
    SELECT
        *,
        count(*) FILTER (has_failed) OVER earlier_stints AS earlier_failures
    FROM table_rows
    WHERE serial IS NOT NULL
    WINDOW earlier_stints AS (
        PARTITION BY lower(serial) ORDER BY start_us, end_us, has_failed, row_hash
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
),

-- A part with a serial takes its age from one stint to the next. After a failure it starts anew.
carried_ages AS (
    SELECT
        file_id,
        line,
        sum(seen_to_us - start_us) OVER since_last_failure / unit_us AS carried_age
    FROM stints
    WINDOW since_last_failure AS (
        PARTITION BY lower(serial), earlier_failures ORDER BY start_us, end_us, has_failed, row_hash
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
),

with_ages AS (
    SELECT
        table_rows.*,
        entry * scale + coalesce(carried_age, 0) AS entry_age,
        CASE
            WHEN start_us IS NULL THEN greatest(lower * scale, entry_age)
            ELSE entry_age + (seen_to_us - start_us) / unit_us
        END AS lower_age,
        upper * scale AS upper_age,
        CASE
            WHEN start_us IS NULL THEN isfinite(upper_age)
            ELSE has_failed AND end_us <= cut_us
        END AS has_failed_by_cut
    FROM table_rows
    LEFT JOIN carried_ages USING (file_id, line)
)

SELECT
    group_id,
    asset AS tabled_asset,
    count,
    CASE WHEN has_failed_by_cut THEN 'failure'::event_type END AS ended_by,
    true AS renews,
    CASE WHEN has_failed_by_cut THEN mode_id END AS mode_id,
    row_key(file_id, line) AS end_row,
    start_us AS from_us,
    CASE WHEN start_us IS NOT NULL THEN seen_to_us END AS to_us,
    -- Where a table leaves the end of a running item blank, one that has an end was removed,
    -- however lately. In other tables, the running items are those seen on the last date.
    are_running AND NOT has_failed_by_cut AND CASE
        WHEN start_us IS NULL THEN true
        WHEN has_blank_ends THEN coalesce(end_us > cut_us, true)
        ELSE seen_to_us >= least(table_end_us, cut_us)
    END AS is_running,
    is_date,
    entry_age AS entry,
    lower_age AS lower,
    if(has_failed_by_cut, coalesce(upper_age, lower_age), 'inf'::DOUBLE) AS upper,
    if(has_failed_by_cut, coalesce(upper_age, lower_age), lower_age) AS age,
    age - entry_age AS exposure,
    0 AS unseen,
    hour_us() / unit_us AS pace,
    true AS has_length,
    has_failed_by_cut AS has_failed
FROM with_ages;
