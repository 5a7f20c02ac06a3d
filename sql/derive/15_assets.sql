-- One row is an asset, with its own window from `from_us` to `to_us`. Without a register, the fleet
-- is the assets in the log. `first_us` and `last_us` are its first and last moments in the log.
CREATE OR REPLACE TABLE assets AS
WITH registered AS (
    SELECT
        *,
        lower(asset) AS asset_key
    FROM used_asset_rows
),

last_unfinished AS (
    SELECT
        asset_key,
        max(unfinished_us) AS unfinished_us
    FROM unfinished
    GROUP BY ALL
),

-- An asset has its commonest spelling, and the class and the site that the log gave it last.
logged AS (
    SELECT
        lower(asset) AS asset_key,
        first(asset ORDER BY events DESC, asset) AS asset,
        first(class ORDER BY class IS NULL, last_start_us DESC, class) AS class,
        first(site ORDER BY site IS NULL, last_start_us DESC, site) AS site,
        sum(events)::BIGINT AS events,
        min(first_us) AS first_us,
        max(last_us) AS last_us,
        -- A blank end means "still down" only if nothing later began on the asset.
        CASE
            WHEN max(unfinished_us) = max(last_start_us) THEN max(unfinished_us)
        END AS down_since_us
    FROM logged_assets
    LEFT JOIN last_unfinished ON last_unfinished.asset_key = lower(asset)
    GROUP BY ALL
),

named_assets AS (
    SELECT
        asset_key,
        coalesce(registered.asset, logged.asset) AS asset,
        CASE
            WHEN class_names.name IS NOT NULL THEN class_names.name
            WHEN registered.asset IS NULL AND (SELECT count(class) > 0 FROM registered)
                THEN 'unregistered'
            ELSE 'all'
        END AS class,
        coalesce(registered.site, logged.site) AS site,
        registered.attributes,
        row_key(registered.file_id, registered.line) AS register_row,
        registered.in_service_us,
        registered.retired_us,
        CASE WHEN registered.asset IS NULL THEN 0 ELSE registered.age END AS age,
        coalesce(registered.duty, 1) AS duty,
        coalesce(logged.events, 0) AS events,
        logged.first_us,
        logged.last_us,
        logged.down_since_us,
        -- Both greatest and least pass over nulls, so each limit counts only where it is known.
        greatest(
            log_window.from_us,
            coalesce(registered.in_service_us, presence.came_us),
            CASE WHEN asset_window = 'logged' THEN logged.first_us END
        ) AS from_us,
        -- The silence of an asset that is still down does not show that it has left.
        least(
            log_window.to_us,
            coalesce(registered.retired_us, if(down_since_us IS NULL, presence.left_us, NULL)),
            down_since_us + longest_open_stop_us(),
            CASE WHEN asset_window = 'logged' AND down_since_us IS NULL THEN logged.last_us END
        ) AS to_us
    FROM registered
    FULL JOIN logged USING (asset_key)
    LEFT JOIN presence USING (asset_key)
    LEFT JOIN class_names ON class_names.spelling = coalesce(registered.class, logged.class)
    CROSS JOIN log_window
    CROSS JOIN settings
    WHERE has_events
),

-- Where fleet_size is more than the files name, the rest ran throughout without an event.
shortfalls AS (
    SELECT
        coalesce(min(named_assets.class), fleet_sizes.class, 'all') AS class,
        fleet_sizes.size - count(asset_key) AS missing
    FROM fleet_sizes
    LEFT JOIN named_assets
        ON lower(named_assets.class) = lower(coalesce(fleet_sizes.class, named_assets.class))
    GROUP BY fleet_sizes.class, fleet_sizes.size
),

unnamed_assets AS (
    SELECT
        class,
        unnest(range(1, missing + 1)) AS number
    FROM shortfalls
),

whole_fleet AS (
    SELECT * FROM named_assets

    UNION ALL BY NAME
    SELECT
        concat('(', nullif(class, 'all') || ', ', 'not in the log, ', number, ')') AS asset,
        lower(asset) AS asset_key,
        class,
        0 AS age,
        1 AS duty,
        0 AS events,
        log_window.from_us,
        log_window.to_us
    FROM unnamed_assets
    CROSS JOIN log_window
)

SELECT
    row_number() OVER (ORDER BY class, asset_key)::INTEGER AS asset_id,
    whole_fleet.*,
    whole_fleet.from_us <= whole_fleet.to_us AS is_observed,
    is_observed
        AND whole_fleet.to_us = log_window.to_us
        AND coalesce(retired_us > log_window.to_us, true) AS is_in_service
FROM whole_fleet
CROSS JOIN log_window;
