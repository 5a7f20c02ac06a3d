-- One row is a life of one of the groups asked for.
-- A life that is in no fit has no censoring, and one that nothing has ended has no ended_by.
-- A life from a table has the asset_id 0. The order does not depend on that of the files.
-- Only the life of a scheduled asset has a scheduled_share.
SELECT
    group_id,
    coalesce(asset_id, 0) AS asset_id,
    tabled_asset,
    place,
    coalesce(is_unplaced, false) AS is_unplaced,
    count::DOUBLE AS count,
    censoring,
    ended_by,
    renews,
    has_failed,
    is_running,
    mode,
    entry,
    lower,
    upper,
    age,
    exposure,
    unseen,
    pace,
    from_us,
    to_us,
    scheduled_share
FROM all_lives
LEFT JOIN placed_positions USING (position_id)
LEFT JOIN scheduled_windows USING (asset_id)
LEFT JOIN modes USING (mode_id)
WHERE group_id BETWEEN $first AND $last
    AND group_id IN (SELECT unnest($group_ids))
ORDER BY
    group_id,
    asset_id,
    place,
    to_us,
    precedence(ended_by),
    lower,
    upper,
    entry,
    count,
    tabled_asset,
    mode_id,
    from_us;
