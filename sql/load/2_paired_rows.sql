-- One row is a row of a log that writes each stop as several rows: a start and an end, or states of
-- down and up. They are paired across all files, since a stop may span two exports.
CREATE TABLE phased_rows AS
WITH phased AS (
    SELECT
        file_id,
        line,
        row_hash,
        lower(asset) AS asset_key,
        lower(pair) AS pair,
        phase,
        type,
        start_us AS at_us,
        phase IN ('start', 'down') AS opens
    FROM event_rows
    ANTI JOIN duplicates USING (file_id, line)
    WHERE phase IS NOT NULL AND NOT is_rejected
),

-- An instant that both opens and closes a stop leaves the asset as it found it, which is null here.
instants AS (
    SELECT
        asset_key,
        pair,
        at_us,
        CASE WHEN bool_and(opens) = bool_or(opens) THEN bool_or(opens) END AS leaves_open
    FROM phased
    GROUP BY ALL
),

states_before AS (
    SELECT
        asset_key,
        pair,
        at_us,
        coalesce(lag(leaves_open IGNORE NULLS) OVER by_time, false) AS was_open
    FROM instants
    WINDOW by_time AS (PARTITION BY asset_key, pair ORDER BY at_us)
)

-- `turn` orders the rows of one instant. Those that change the asset's state have 0 and come first,
-- so a stop that was open closes before the next one opens.
SELECT
    phased.*,
    (opens = was_open)::INTEGER AS turn
FROM phased
JOIN states_before
    ON states_before.asset_key = phased.asset_key
    AND states_before.pair IS NOT DISTINCT FROM phased.pair
    AND states_before.at_us = phased.at_us;


-- One row is such a row, once paired. The one that opens a stop has the stop's end, if the log
-- shows it. The one that closes a stop is used for that alone. Any other has the cause for which it
-- is ignored.
CREATE TABLE paired_rows AS
-- Starts and ends match like brackets, so a start whose end was lost does not take the end of the
-- next stop. A start and its end have the same depth.
WITH brackets AS (
    SELECT
        *,
        sum(if(phase = 'start', 1, -1)) OVER so_far + (phase = 'end')::INTEGER AS depth
    FROM phased_rows
    WHERE phase IN ('start', 'end')
    WINDOW so_far AS (
        PARTITION BY asset_key, pair ORDER BY at_us, turn, row_hash, line ROWS UNBOUNDED PRECEDING
    )
),

paired_brackets AS (
    SELECT
        file_id,
        line,
        CASE
            WHEN phase = 'start' AND lead(phase) OVER at_depth = 'end'
                THEN lead(at_us) OVER at_depth
        END AS end_us,
        CASE
            WHEN phase = 'end' AND lag(phase) OVER at_depth IS DISTINCT FROM 'start'
                THEN 'it ends a stop whose start is not in the log'
        END AS cause
    FROM brackets
    WINDOW at_depth AS (PARTITION BY asset_key, pair, depth ORDER BY at_us, turn, row_hash, line)
),

states AS (
    SELECT
        *,
        phase IS DISTINCT FROM lag(phase) OVER in_turn
            OR type IS DISTINCT FROM lag(type) OVER in_turn AS is_change
    FROM phased_rows
    WHERE phase IN ('down', 'up')
    WINDOW in_turn AS (PARTITION BY asset_key, pair ORDER BY at_us, turn, row_hash, line)
),

-- A state lasts until the asset's next other state, however often it is reported meanwhile.
paired_states AS (
    SELECT
        file_id,
        line,
        lead(CASE WHEN is_change THEN at_us END IGNORE NULLS) OVER in_turn AS end_us,
        CASE
            WHEN phase = 'up' AND lag(phase) OVER in_turn IS DISTINCT FROM 'down'
                THEN 'it says that its asset is still up'
            WHEN NOT is_change THEN 'it says that its asset is still down'
        END AS cause
    FROM states
    WINDOW in_turn AS (PARTITION BY asset_key, pair ORDER BY at_us, turn, row_hash, line)
)

SELECT * FROM paired_brackets
UNION ALL
SELECT * FROM paired_states;


-- One row is a row that opens a stop, with the end that another row gives it.
CREATE TABLE paired_ends AS
SELECT
    file_id,
    line,
    end_us AS paired_end_us
FROM paired_rows
JOIN phased_rows USING (file_id, line)
WHERE phase IN ('start', 'down') AND cause IS NULL AND end_us IS NOT NULL;


-- One row is an event that is still to be checked against the register and the window. It is not a
-- duplicate, a later row of a stop, ignored for its type or status, or unreadable.
CREATE VIEW readable_events AS
SELECT
    file_id,
    line,
    asset,
    type,
    start_us,
    coalesce(paired_end_us, end_us) AS end_us
FROM event_rows
LEFT JOIN paired_ends USING (file_id, line)
ANTI JOIN duplicates USING (file_id, line)
ANTI JOIN (FROM paired_rows WHERE cause IS NOT NULL) USING (file_id, line)
WHERE NOT is_rejected AND ignored_for IS NULL AND type IS NOT NULL;
