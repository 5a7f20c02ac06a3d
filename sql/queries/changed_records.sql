-- One row is a class whose records differ between two runs. A record that both have, but not alike, was corrected.
WITH balance AS (
    SELECT class, record, content, sum(side) AS surplus
    FROM (SELECT *, -1 AS side FROM read_parquet($before) UNION ALL SELECT *, 1 FROM read_parquet($after))
    GROUP BY ALL HAVING surplus <> 0
),

paired AS (
    SELECT class, sum(greatest(surplus, 0)) AS gained, sum(greatest(-surplus, 0)) AS lost FROM balance GROUP BY class, record
)

SELECT class, sum(gained - least(gained, lost))::BIGINT AS new, sum(least(gained, lost))::BIGINT AS corrected,
    sum(lost - least(gained, lost))::BIGINT AS removed
FROM paired GROUP BY ALL ORDER BY ALL;
