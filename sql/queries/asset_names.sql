-- One row is an asset.
SELECT
    asset_id,
    asset AS name
FROM assets;
