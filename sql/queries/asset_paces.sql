-- One row is an asset, with the pace of its operating clock, and of its meter against its class's. That is 1 where
-- readings miss much of its window. No pace is 0, so that an idle asset that keeps failing still stands out.
WITH paces AS (
    SELECT asset_id, class, duty,
        CASE WHEN covered_us >= 0.9 * (to_us - from_us) THEN ratio(usage, in_hours(covered_us)) END AS pace
    FROM assets LEFT JOIN metered USING (asset_id)
)

SELECT asset_id, greatest(duty, 0.01)::DOUBLE AS operating,
    greatest(coalesce(ratio(pace, median(pace) OVER (PARTITION BY class)), 1), 0.01) AS meter
FROM paces;
