-- One row is a way in which rows of a life table do not stand in the fit just as they are written.
SELECT
    CASE
        WHEN all_lives.count = 0 THEN 'left out, for their count is 0'
        WHEN all_lives.upper = 0
            THEN 'failed at age 0, and taken as a share that is dead on arrival'
        WHEN failed_at_birth
            THEN 'failed at age 0, and taken to have failed before the first age above 0'
        WHEN censoring IS NULL AND all_lives.has_failed
            THEN 'left out, for they fail at the age from which they were watched'
        WHEN censoring IS NULL
            THEN 'left out, for they are suspended at the age from which they were watched'
        WHEN written.start_us IS NOT NULL AND written.end_us IS NULL
            THEN 'without an end, and taken to run until ' || day_of(to_us)
        WHEN written.end_us > to_us THEN 'cut off as still running on ' || day_of(to_us)
        WHEN written.lower < written.entry
            THEN 'taken to have lasted at least until their entry, which is above their lower bound'
    END AS reading,
    count(*) AS rows,
    sum(all_lives.count)::BIGINT AS lives,
    min(line) AS first_line
FROM all_lives
JOIN life_rows AS written ON row_key(file_id, line) = end_row
WHERE reading IS NOT NULL
GROUP BY ALL
ORDER BY ALL;
