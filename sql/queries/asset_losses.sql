-- One row is an observed asset, with its failures and what they took. It is present unless it has
-- been retired, or has gone from the log.
WITH failure_totals AS (
    SELECT
        asset_id,
        sum((start_us > log_window.last_logged_us - 365 * day_us())::INTEGER) AS in_last_year,
        count(cost) AS priced,
        sum(cost) AS cost
    FROM actions
    CROSS JOIN log_window
    WHERE is_failure(type)
    GROUP BY ALL
),

asset_metrics AS (
    SELECT asset_id, failures, uptime_hours, corrective_hours FROM metrics WHERE level = 'asset'
)

SELECT
    asset_id,
    asset,
    class,
    is_in_service,
    -- A window that is only an asset's logged span ends at its last event, though it may run on.
    (is_in_service OR asset_window = 'logged')
        AND coalesce(retired_us > log_window.to_us, true)
        AND (
            down_since_us IS NOT NULL
            OR NOT is_long_silence(last_logged_us - last_us, events, first_us, last_us)
        ) AS is_present,
    in_hours(assets.to_us - assets.from_us) AS window_hours,
    uptime_hours,
    failures,
    coalesce(in_last_year, 0)::BIGINT AS failures_in_last_year,
    corrective_hours AS hours,
    coalesce(priced, 0) AS priced,
    failure_totals.cost::DOUBLE AS cost
FROM assets
JOIN asset_metrics USING (asset_id)
LEFT JOIN failure_totals USING (asset_id)
CROSS JOIN log_window
CROSS JOIN settings
ORDER BY asset_id;
