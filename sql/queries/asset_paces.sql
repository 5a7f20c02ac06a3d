-- One row is an asset, with the pace of its operating clock, and that of its meter against the
-- median of its class. The meter's pace is 1 where readings miss much of the asset's window.
-- Both are for an hour of the time that counts.
WITH meter_paces AS (
    SELECT
        asset_id,
        class,
        duty,
        CASE
            WHEN covered_us >= least_meter_coverage() * (to_us - from_us)
                THEN ratio(usage, in_hours(covered_us) * coalesce(scheduled_share, 1))
        END AS pace
    FROM assets
    LEFT JOIN scheduled_windows USING (asset_id)
    LEFT JOIN metered_assets USING (asset_id)
)

SELECT
    asset_id,
    greatest(duty, least_pace())::DOUBLE AS operating,
    greatest(coalesce(ratio(pace, median(pace) OVER same_class), 1), least_pace()) AS meter
FROM meter_paces
WINDOW same_class AS (PARTITION BY class);
