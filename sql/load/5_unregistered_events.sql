-- One row is a readable event that the register contradicts.
CREATE TABLE unregistered_events AS
WITH registered_assets AS (
    SELECT
        asset_key,
        in_service_us,
        retired_us,
        after_us,
        until_us
    FROM generations

    -- An asset whose id was never reused has all the events of that id.
    UNION ALL
    SELECT
        asset_key,
        in_service_us,
        retired_us,
        -1e18::BIGINT AS after_us,
        1e18::BIGINT AS until_us
    FROM register_rows
    ANTI JOIN generations USING (asset_key)
    WHERE status = 'used'
)

SELECT
    file_id,
    line,
    asset,
    CASE
        WHEN asset_key IS NULL AND NOT (SELECT keeps_unregistered FROM settings)
            THEN 'is not in the register'
        WHEN start_us < in_service_us THEN 'was not yet in service'
        WHEN start_us > retired_us THEN 'was already retired'
    END AS cause
FROM readable_events
LEFT JOIN registered_assets ON asset_key = lower(asset)
WHERE (SELECT has_register FROM settings)
    AND cause IS NOT NULL
    AND coalesce(start_us > after_us AND start_us <= until_us, true);
