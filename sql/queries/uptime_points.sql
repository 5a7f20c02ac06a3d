-- One row is an event, as a point on its asset's uptime clock, which stands still while the asset
-- is down. The clock runs from 0 to `last_hour`. Unless $knows_presence, an asset is known to have
-- been there only from its first event to its last.
--
-- A log of more than $most_events is sampled by whole assets, and each class keeps an equal part.
WITH class_sizes AS (
    SELECT
        class,
        ceil(sum(events) * count(*) OVER () / $most_events)::BIGINT AS size_in_parts
    FROM assets
    WHERE events > 0
    GROUP BY class
),

sampled_assets AS (
    SELECT
        asset_id,
        class,
        if($knows_presence, from_us, greatest(from_us, first_us)) AS from_us,
        if($knows_presence, to_us, least(to_us, last_us)) AS to_us
    FROM assets
    JOIN class_sizes USING (class)
    WHERE events > 0
    QUALIFY (SELECT sum(events) <= $most_events FROM assets)
        OR (row_number() OVER (PARTITION BY class ORDER BY asset_id) - 1) % size_in_parts = 0
),

-- Events that are alike in all that this order looks at give rows that are alike too.
gaps AS (
    SELECT
        asset_id,
        class,
        type,
        start_us,
        end_us,
        cost,
        greatest(start_us - greatest(from_us, max(end_us) OVER earlier), 0) AS up_us,
        greatest(to_us - max(end_us) OVER (PARTITION BY asset_id), 0) AS last_up_us
    FROM events
    JOIN sampled_assets USING (asset_id)
    WHERE start_us BETWEEN from_us AND to_us
    WINDOW earlier AS (
        PARTITION BY asset_id ORDER BY start_us, end_us, precedence(type), cost
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
)

SELECT
    class,
    asset_id,
    type = 'failure' AS is_failure,  -- One that was only found may have lain there for months.
    is_preventive(type) AS is_planned,
    day_number(start_us) AS day,
    in_hours(sum(up_us) OVER (PARTITION BY asset_id ORDER BY start_us)) AS hour,
    in_hours(sum(up_us) OVER (PARTITION BY asset_id) + last_up_us) AS last_hour,
    in_hours(end_us - start_us) AS hours,
    cost::DOUBLE AS cost
FROM gaps
ORDER BY asset_id, start_us, end_us, precedence(type), cost;
