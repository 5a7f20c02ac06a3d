-- One row is a row of the asset register, with what becomes of it. The newest file that lists an
-- asset describes it. Where ids are reused, each in-service date under an id is another asset.
CREATE TABLE register_rows AS
WITH listed AS (
    SELECT
        file_id,
        line,
        asset,
        lower(asset) AS asset_key,
        in_service_us,
        retired_us,
        attributes,
        parent,
        recency,
        reuses_ids,
        if(reuses_ids, in_service_us, NULL) AS generation,
        hash(lower(class), in_service_us, retired_us, age, lower(site), duty) AS details
    FROM asset_rows
    JOIN inputs USING (file_id)
    ANTI JOIN duplicates USING (file_id, line)
    WHERE NOT is_rejected
)

SELECT
    file_id,
    line,
    asset,
    asset_key,
    in_service_us,
    retired_us,
    reuses_ids,
    CASE
        WHEN recency < max(recency) OVER same_asset THEN 'duplicate'
        WHEN min(details) OVER same_file <> max(details) OVER same_file THEN 'rejected'
        WHEN row_number() OVER (same_file ORDER BY asset, attributes, parent, line) > 1
            THEN 'duplicate'
        ELSE 'used'
    END AS status
FROM listed
WINDOW
    same_asset AS (PARTITION BY asset_key, generation),
    same_file AS (PARTITION BY asset_key, generation, file_id);
