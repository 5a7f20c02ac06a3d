-- One row is one of the assets $asset_ids, with the time in which it was observed.
SELECT
    asset_id,
    make_timestamptz(from_us) AS observed_from,
    make_timestamptz(to_us) AS observed_to,
    is_in_service
FROM assets
WHERE asset_id IN (SELECT unnest($asset_ids::INTEGER[]));
