-- Some logs write a stop as several rows. These are paired across all files, since a stop may span two exports.
-- `turn` orders the rows of one instant: if a stop was open just before, it closes before the next one opens.
CREATE TABLE phased_rows AS
WITH phased AS (
    SELECT file_id, line, row_hash, lower(asset) AS asset_key, lower(pair) AS pair, phase, type, start_us AS at_us,
        phase IN ('start', 'down') AS opens
    FROM event_rows ANTI JOIN duplicates USING (file_id, line)
    WHERE phase IS NOT NULL AND NOT is_rejected
),

-- An instant that both opens and closes a stop leaves the asset as it found it.
instants AS (
    SELECT asset_key, pair, at_us, CASE WHEN bool_and(opens) = bool_or(opens) THEN bool_or(opens) END AS leaves_open
    FROM phased
    GROUP BY ALL
),

earlier AS (
    SELECT *, coalesce(lag(leaves_open IGNORE NULLS) OVER (PARTITION BY asset_key, pair ORDER BY at_us), false) AS was_open
    FROM instants
)

SELECT p.*, (opens = was_open)::INTEGER AS turn
FROM phased p
JOIN earlier e ON e.asset_key = p.asset_key AND e.pair IS NOT DISTINCT FROM p.pair AND e.at_us = p.at_us;

-- One row is such a row. The one that opens a stop has the stop's end, if the log shows it. The one that closes it is
-- used for that alone, and has no type. Any other has the cause for which it is ignored.
CREATE TABLE paired_rows AS
-- Starts and ends match like brackets, so a start whose end was lost does not take the next stop's end.
WITH bracketed AS (
    SELECT *,
        sum(if(phase = 'start', 1, -1)) OVER (
            PARTITION BY asset_key, pair ORDER BY at_us, turn, row_hash, line ROWS UNBOUNDED PRECEDING
        ) + (phase = 'end')::INTEGER AS depth
    FROM phased_rows
    WHERE phase IN ('start', 'end')
),

-- A state lasts until the asset's next other state, however often it is reported meanwhile.
states AS (
    SELECT *,
        phase IS DISTINCT FROM lag(phase) OVER in_turn OR type IS DISTINCT FROM lag(type) OVER in_turn AS is_change
    FROM phased_rows
    WHERE phase IN ('down', 'up')
    WINDOW in_turn AS (PARTITION BY asset_key, pair ORDER BY at_us, turn, row_hash, line)
)

SELECT file_id, line,
    CASE WHEN phase = 'start' AND lead(phase) OVER at_depth = 'end' THEN lead(at_us) OVER at_depth END AS end_us,
    CASE
        WHEN phase = 'end' AND lag(phase) OVER at_depth IS DISTINCT FROM 'start'
            THEN 'it ends a stop whose start is not in the log'
    END AS cause
FROM bracketed
WINDOW at_depth AS (PARTITION BY asset_key, pair, depth ORDER BY at_us, turn, row_hash, line)

UNION ALL
SELECT file_id, line,
    lead(CASE WHEN is_change THEN at_us END IGNORE NULLS) OVER in_turn,
    CASE
        WHEN phase = 'up' AND lag(phase) OVER in_turn IS DISTINCT FROM 'down' THEN 'it says that its asset is still up'
        WHEN NOT is_change THEN 'it says that its asset is still down'
    END
FROM states
WINDOW in_turn AS (PARTITION BY asset_key, pair ORDER BY at_us, turn, row_hash, line);

-- One row is a row that opens a stop, with the end that another row gives it.
CREATE TABLE paired_ends AS
SELECT file_id, line, end_us AS paired_end_us
FROM paired_rows JOIN phased_rows USING (file_id, line)
WHERE phase IN ('start', 'down') AND cause IS NULL AND end_us IS NOT NULL;
