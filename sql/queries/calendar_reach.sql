-- The one row has the window, and the earliest moment at which any clock may be read.
SELECT
    least(
        from_us,
        (SELECT min(start_us) FROM events),
        (SELECT min(first_born_us) FROM positions)
    ) AS earliest_us,
    from_us,
    to_us
FROM log_window;
