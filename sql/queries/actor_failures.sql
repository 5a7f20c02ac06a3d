-- One row is one way in which one of the assets $asset_ids has failed, with how often it has in
-- all, and how often lately. That is within its entry of $late_hours of the log's last record.
WITH actors AS (
    SELECT
        unnest($asset_ids::INTEGER[]) AS asset_id,
        unnest($late_hours::DOUBLE[]) * hour_us() AS late_us
)

SELECT
    asset_id,
    component,
    mode,
    count(*) AS failures,
    count(*) FILTER (start_us > last_logged_us - late_us) AS failures_lately
FROM stops
JOIN actors USING (asset_id)
JOIN assets USING (asset_id)
JOIN groups USING (group_id)
LEFT JOIN modes USING (mode_id)
CROSS JOIN log_window
WHERE is_failure(type) AND start_us BETWEEN assets.from_us AND assets.to_us
GROUP BY ALL
ORDER BY ALL;
