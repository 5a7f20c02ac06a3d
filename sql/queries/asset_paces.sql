-- One row is an asset, with the pace of its operating clock and of its meter. Where it has no meter, that is its class's.
WITH paces AS (
    SELECT asset_id, class, duty, ratio(usage, in_hours(covered_us)) AS pace FROM assets LEFT JOIN metered USING (asset_id)
)

SELECT asset_id, duty::DOUBLE AS operating, coalesce(pace, median(pace) OVER (PARTITION BY class), 1) AS meter FROM paces;
