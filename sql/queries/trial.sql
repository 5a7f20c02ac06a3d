-- The one row is what a draft means: the fleet's headline figures, and the lives that its tables give.
SELECT
    from_us,
    to_us,
    assets,
    failures,
    mtbf_hours,
    mttr_hours,
    operational_availability AS availability,
    (SELECT sum(count)::BIGINT FROM tabled_lives) AS tabled_lives,
    (SELECT coalesce(sum(count) FILTER (has_failed), 0)::BIGINT FROM tabled_lives) AS tabled_failures
FROM log_window
LEFT JOIN metrics ON level = 'fleet';
