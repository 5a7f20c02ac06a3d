-- One row is a part of one of the assets $asset_ids, with how often it has failed there and in the
-- whole class. Where the log names no part, a failure mode stands in for it.
WITH asked_assets AS (
    SELECT
        asset_id,
        class
    FROM assets
    WHERE asset_id IN (SELECT unnest($asset_ids::INTEGER[]))
),

failures AS (
    SELECT
        assets.class,
        asked_assets.asset_id,
        group_id,
        mode_id,
        count(*) AS failures
    FROM stops
    JOIN assets USING (asset_id)
    LEFT JOIN asked_assets USING (asset_id)
    WHERE is_failure(type) AND start_us BETWEEN assets.from_us AND assets.to_us
    GROUP BY ALL
),

named_failures AS (
    SELECT
        failures.class,
        asset_id,
        component,
        mode,
        coalesce(component, mode, '') AS name,
        failures
    FROM failures
    JOIN groups USING (group_id)
    LEFT JOIN modes USING (mode_id)
),

of_classes AS (
    SELECT
        class,
        name,
        max(component) AS component,
        sum(failures)::BIGINT AS class_failures
    FROM named_failures
    GROUP BY ALL
),

of_assets AS (
    SELECT
        asset_id,
        name,
        sum(failures)::BIGINT AS failures,
        first(mode ORDER BY failures DESC, mode) FILTER (mode IS NOT NULL AND component IS NOT NULL)
            AS commonest_mode
    FROM named_failures
    WHERE asset_id IS NOT NULL
    GROUP BY ALL
)

SELECT
    asset_id,
    name,
    component,
    commonest_mode,
    coalesce(failures, 0) AS failures,
    class_failures
FROM asked_assets
JOIN of_classes USING (class)
LEFT JOIN of_assets USING (asset_id, name)
QUALIFY row_number() OVER (
    PARTITION BY asset_id ORDER BY coalesce(failures, 0) DESC, class_failures DESC, name
) <= $most
ORDER BY asset_id, coalesce(failures, 0) DESC, class_failures DESC, name;
