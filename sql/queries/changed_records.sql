-- One row is a class whose records differ between two runs. $before and $after are the paths of
-- their records.parquet. A record that both runs have, but with other content, was corrected.
WITH both_runs AS (
    SELECT *, -1 AS change FROM read_parquet($before)
    UNION ALL
    SELECT *, 1 AS change FROM read_parquet($after)
),

changed_contents AS (
    SELECT
        class,
        record,
        content,
        sum(change) AS surplus
    FROM both_runs
    GROUP BY ALL
    HAVING surplus <> 0
),

changed_records AS (
    SELECT
        class,
        sum(greatest(surplus, 0)) AS gained,
        sum(greatest(-surplus, 0)) AS lost
    FROM changed_contents
    GROUP BY class, record
)

SELECT
    class,
    sum(gained - least(gained, lost))::BIGINT AS new,
    sum(least(gained, lost))::BIGINT AS corrected,
    sum(lost - least(gained, lost))::BIGINT AS removed
FROM changed_records
GROUP BY class
ORDER BY class;
