-- One row is a life of the group $group_id, with the columns of lives.parquet that its charts need.
SELECT
    coalesce(asset, tabled_asset) AS asset,
    place AS position,
    censoring::VARCHAR AS censoring,
    entry,
    lower,
    upper,
    count,
    exposure,
    has_failed,
    ended_by::VARCHAR AS ended_by,
    asset_id IS NOT NULL AS is_logged,
    lives.from_us AS started,
    lives.to_us AS ended
FROM lives
LEFT JOIN assets USING (asset_id)
LEFT JOIN placed_positions USING (position_id)
WHERE group_id = $group_id;
