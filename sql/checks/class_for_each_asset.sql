-- title: Nearly as many classes as assets
-- severity: warning
-- counted: feeds
-- advice: The class looks like free text, or the asset's own name. So many groups take long, and
--   each has too few failures. Read a coarser column, join the classes under codes, or read none.

-- The one row, if any, says how many there are. A hundred assets may well all be unlike.
SELECT
    'class' AS subject,
    format(
        '{:,} assets are in {:,} classes, such as "{}"', count(*), count(DISTINCT class), min(class)
    ) AS detail,
    NULL AS row_id
FROM assets
WHERE is_observed
HAVING count(DISTINCT class) > greatest(100, count(*) / 2)
