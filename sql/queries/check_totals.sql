-- The one row has the number of each thing that a check can name in its `counted` header.
SELECT
    (SELECT count(*) FROM events) AS events,
    (SELECT count(*) FROM events WHERE is_failure(type)) AS failures,
    (
        SELECT count(*)
        FROM events
        JOIN scheduled_assets USING (asset_id)
        WHERE is_failure(type) AND calendar_id IS NOT NULL
    ) AS "failures with working hours",
    (SELECT count(*) FROM assets) AS assets,
    (SELECT count(DISTINCT asset_id) FROM named_parents) AS "child assets",
    (SELECT count(*) FROM assets) + (SELECT count(DISTINCT (field, name)) FROM names) AS names,
    (SELECT count(*) FROM groups) AS groups,
    (SELECT coalesce(sum(count), 0)::BIGINT FROM lives) AS lives,
    (SELECT count(*) FROM meter_steps) AS readings,
    (SELECT count(DISTINCT source_index) FROM inputs WHERE kind IN ('events', 'meters')) AS feeds,
    (SELECT count(DISTINCT file) FROM inputs) AS files,
    (SELECT count(*) FROM logged_days) AS "logged days",
    (SELECT coalesce(sum(row_count), 0)::BIGINT FROM inputs) AS rows;
