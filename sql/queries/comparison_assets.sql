-- One row is an asset that was there in the previous period, from $start_us to $middle_us, or in
-- the current one, which runs on to $end_us. Its events are counted as weeks that have any, so that
-- a burst counts once.
-- One DISTINCT for all three periods takes far less memory than one for each.
WITH weeks_with_events AS (
    SELECT DISTINCT
        asset_id,
        (day_number(start_us) // 7)::INTEGER AS week,
        start_us < $start_us AS is_earlier,
        start_us >= $middle_us AS is_current
    FROM events
),

logged_weeks AS (
    SELECT
        asset_id,
        count(*) FILTER (is_earlier) AS earlier_weeks,
        count(*) FILTER (NOT is_earlier AND NOT is_current) AS previous_weeks,
        count(*) FILTER (is_current) AS current_weeks
    FROM weeks_with_events
    GROUP BY asset_id
)

SELECT
    asset_id,
    asset,
    class,
    in_hours(overlap_us(from_us, to_us, $start_us, $middle_us)) AS previous_hours,
    in_hours(overlap_us(from_us, to_us, $middle_us, $end_us)) AS current_hours,
    in_service_us IS NOT NULL AS has_in_service,
    CASE WHEN age = 0 THEN in_service_us END AS new_us,
    coalesce(earlier_weeks, 0) AS earlier_weeks,
    coalesce(previous_weeks, 0) AS previous_weeks,
    coalesce(current_weeks, 0) AS current_weeks
FROM assets
LEFT JOIN logged_weeks USING (asset_id)
WHERE is_observed AND to_us >= $start_us
ORDER BY asset_id;
