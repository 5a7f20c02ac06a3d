-- One row is a halt: a time for which an asset is not needed, because one above it is down. Its own
-- corrective work is no halt, since that may be why the parent stopped. The columns are as in
-- `shifts`, and the moments are in the asset's working time.
CREATE OR REPLACE TABLE halts AS
WITH causes (asset_id, start_us, stop_us, parents_down, repairs) AS (
    SELECT ancestors.asset_id, down_from_us, end_us, 1, 0
    FROM ancestors
    JOIN downtime ON downtime.asset_id = ancestor_id
    WHERE end_us > down_from_us

    UNION ALL
    SELECT asset_id, corrective_from_us, end_us, 0, 1
    FROM downtime
    SEMI JOIN ancestors USING (asset_id)
    WHERE end_us > corrective_from_us
),

changes AS (
    SELECT
        asset_id,
        unnest([working_start_us, working_stop_us]) AS at_us,
        unnest([parents_down, -parents_down]) AS parents_down,
        unnest([repairs, -repairs]) AS repairs
    FROM in_working_time('causes')
),

-- Each state lasts from one change to the next.
states AS (
    SELECT
        asset_id,
        at_us AS opens_us,
        lead(at_us) OVER so_far AS closes_us,
        sum(sum(parents_down)) OVER so_far > 0 AND sum(sum(repairs)) OVER so_far = 0 AS is_halted
    FROM changes
    GROUP BY asset_id, at_us
    WINDOW so_far AS (PARTITION BY asset_id ORDER BY at_us)
)

SELECT
    asset_id,
    opens_us,
    closes_us,
    sum(closes_us - opens_us) OVER so_far::BIGINT - (closes_us - opens_us) AS before_us
FROM states
WHERE is_halted
WINDOW so_far AS (PARTITION BY asset_id ORDER BY opens_us);


-- As in_working_time, and also with both moments in scheduled time: on a clock that runs in the
-- asset's working hours, and stands still in its halts. `scheduled_us` is the time between them.
CREATE OR REPLACE MACRO in_scheduled_time(spans) AS TABLE
SELECT
    worked.*,
    working_start_us - passed_us(at_start, working_start_us) AS scheduled_start_us,
    working_stop_us - passed_us(at_stop, working_stop_us) AS scheduled_stop_us,
    greatest(scheduled_stop_us - scheduled_start_us, 0) AS scheduled_us
FROM in_working_time(spans) AS worked
ASOF LEFT JOIN halts AS at_start
    ON at_start.asset_id = worked.asset_id AND at_start.opens_us <= working_start_us
ASOF LEFT JOIN halts AS at_stop
    ON at_stop.asset_id = worked.asset_id AND at_stop.opens_us <= working_stop_us;
