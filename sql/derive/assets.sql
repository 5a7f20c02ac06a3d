-- One row is a corrective event whose end is blank, in a source that has ends. If the same event is also there with an
-- end, a later export has closed it.
CREATE OR REPLACE TABLE unfinished AS
SELECT row_key(file_id, line) AS row_id, lower(o.asset) AS asset_key, o.start_us AS unfinished_us
FROM (FROM used_event_rows JOIN inputs USING (file_id) WHERE has_ends AND end_us IS NULL AND NOT is_end_bad) o
ANTI JOIN (FROM used_event_rows WHERE end_us IS NOT NULL) c
    ON c.start_us = o.start_us AND c.type = o.type AND lower(c.asset) = lower(o.asset)
    AND lower(c.component) IS NOT DISTINCT FROM lower(o.component) AND lower(c.id) IS NOT DISTINCT FROM lower(o.id)
WHERE is_corrective(o.type);

-- One row is one spelling of an asset in the log, under one class.
CREATE OR REPLACE TABLE logged_assets AS
SELECT asset, class, count(*) AS events, min(start_us) AS first_us, max(start_us) AS last_start_us,
    max(greatest(start_us, end_us)) AS last_us
FROM used_event_rows
GROUP BY ALL
UNION ALL
-- A log of states also names the assets that never went down.
SELECT asset, class, 0, min(start_us), NULL, max(start_us)
FROM event_rows, settings, log_window
WHERE phase = 'up' AND NOT is_rejected AND ignored_for IS NULL AND NOT has_register AND start_us <= to_us
GROUP BY asset, class;

-- One row is an asset, with its own window. Without a register, the fleet is the assets in the log.
CREATE OR REPLACE TABLE assets AS
WITH logged AS (
    SELECT lower(asset) AS asset_key,
        first(asset ORDER BY events DESC, asset) AS asset,
        first(class ORDER BY class IS NULL, last_start_us DESC, class) AS class,
        sum(events)::BIGINT AS events, min(first_us) AS first_us, max(last_us) AS last_us,
        -- A blank end means "still down" only if nothing later began on the asset.
        CASE WHEN max(unfinished_us) = max(last_start_us) THEN max(unfinished_us) END AS down_since_us
    FROM logged_assets
    LEFT JOIN (SELECT asset_key AS open_key, max(unfinished_us) AS unfinished_us FROM unfinished GROUP BY ALL)
        ON open_key = lower(asset)
    GROUP BY ALL
),

listed AS (
    SELECT *, lower(asset) AS asset_key FROM used_asset_rows
),

windowed AS (
    SELECT asset_key, coalesce(r.asset, l.asset) AS asset,
        coalesce(c.name, if(r.asset IS NULL AND (SELECT count(class) > 0 FROM listed), 'unregistered', 'all')) AS class,
        r.site, row_key(r.file_id, r.line) AS register_row, r.in_service_us, r.retired_us,
        CASE WHEN r.asset IS NULL THEN 0 ELSE r.age END AS age, coalesce(r.duty, 1) AS duty,
        coalesce(l.events, 0) AS events, l.first_us, l.last_us, l.down_since_us,
        greatest(
            w.from_us, coalesce(r.in_service_us, p.came_us), CASE WHEN s.asset_window = 'logged' THEN l.first_us END
        ) AS from_us,
        least(
            w.to_us, coalesce(r.retired_us, CASE WHEN l.down_since_us IS NULL THEN p.left_us END),
            l.down_since_us + 90 * day_us(),
            CASE WHEN s.asset_window = 'logged' AND l.down_since_us IS NULL THEN l.last_us END
        ) AS to_us
    FROM listed r FULL JOIN logged l USING (asset_key)
    LEFT JOIN presence p USING (asset_key)
    LEFT JOIN class_names c ON c.spelling = coalesce(r.class, l.class)
    CROSS JOIN log_window w CROSS JOIN settings s
    WHERE s.has_events
),

-- Where fleet_size is more than the files name, the rest ran throughout without an event.
shortfalls AS (
    SELECT coalesce(min(a.class), f.class, 'all') AS class, f.size - count(a.asset_key) AS missing
    FROM fleet_sizes f LEFT JOIN windowed a ON lower(a.class) = lower(coalesce(f.class, a.class))
    GROUP BY f.class, f.size
),

whole_fleet AS (
    FROM windowed
    UNION ALL BY NAME
    SELECT concat('(', nullif(class, 'all') || ', ', 'not in the log, ', number, ')') AS asset, lower(asset) AS asset_key,
        class, 0 AS age, 1 AS duty, 0 AS events, from_us, to_us
    FROM (SELECT class, unnest(range(1, missing + 1)) AS number FROM shortfalls), log_window
)

SELECT row_number() OVER (ORDER BY class, asset_key)::INTEGER AS asset_id, a.*,
    a.from_us <= a.to_us AS is_observed,
    a.from_us <= a.to_us AND a.to_us = w.to_us
        AND coalesce(retired_us > w.to_us, true) AS is_in_service
FROM whole_fleet a, log_window w;
