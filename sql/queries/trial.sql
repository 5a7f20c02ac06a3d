-- The one row is what a draft configuration means: the fleet's headline figures, and the lives that
-- its tables give.
SELECT
    from_us,
    to_us,
    assets,
    failures,
    mtbf_hours,
    mttr_hours,
    operational_availability AS availability,
    -- Without a register, a log in which most assets have a single event probably names only those
    -- that failed. Among fewer than ten assets that could be chance.
    coalesce(
        (SELECT NOT has_register FROM settings)
            AND (SELECT min(events) = 1 AND median(events) = 1 FROM assets)
            AND assets >= 10,
        false
    ) AS is_only_the_failed,
    (SELECT sum(count)::BIGINT FROM tabled_lives) AS tabled_lives,
    (SELECT coalesce(sum(count) FILTER (has_failed), 0)::BIGINT FROM tabled_lives)
        AS tabled_failures
FROM log_window
LEFT JOIN metrics ON level = 'fleet';
