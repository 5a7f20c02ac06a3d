-- The one row is what a draft means: the fleet's headline figures, and the lives that its tables give.
SELECT
    from_us,
    to_us,
    assets,
    failures,
    mtbf_hours,
    mttr_hours,
    operational_availability AS availability,
    coalesce(
        (SELECT NOT has_register FROM settings) AND (SELECT min(events) = 1 AND median(events) = 1 FROM assets)
            AND assets >= 10,
        false
    ) AS is_only_the_failed,
    (SELECT sum(count)::BIGINT FROM tabled_lives) AS tabled_lives,
    (SELECT coalesce(sum(count) FILTER (has_failed), 0)::BIGINT FROM tabled_lives) AS tabled_failures
FROM log_window
LEFT JOIN metrics ON level = 'fleet';
