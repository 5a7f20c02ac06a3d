-- The time that counts is scheduled time for a scheduled asset, and all time for any other.

-- One row is a scheduled asset, with the scheduled time in its window and in its logged period,
-- which 52_asset_totals.sql describes. `scheduled_share` is the share of all time that is scheduled
-- in the long run, if its parents go on stopping as they have.
CREATE OR REPLACE TABLE scheduled_windows AS
WITH windows AS (
    SELECT
        asset_id,
        unnest([false, true]) AS is_logged,
        unnest([from_us, greatest(from_us, first_us)]) AS start_us,
        unnest([to_us, least(to_us, if(down_since_us IS NULL, last_us, NULL))]) AS stop_us
    FROM assets
    SEMI JOIN scheduled_assets USING (asset_id)
    WHERE is_observed
),

totals AS (
    SELECT
        asset_id,
        max(scheduled_us) FILTER (NOT is_logged) AS period_us,
        max(scheduled_us) FILTER (is_logged) AS logged_period_us,
        max(working_stop_us - working_start_us) FILTER (NOT is_logged) AS working_us
    FROM in_scheduled_time('windows')
    GROUP BY ALL
)

SELECT
    asset_id,
    period_us,
    logged_period_us,
    working_share * coalesce(ratio(period_us, working_us), 1) AS scheduled_share
FROM totals
JOIN scheduled_assets USING (asset_id);


-- One row is an event of a scheduled asset that takes time, with the scheduled time that it adds to
-- each union of 24_downtime.sql within the asset's window. It adds to the downtime from `start_us`
-- to `stop_us`.
CREATE OR REPLACE TABLE scheduled_downtime AS
WITH additions AS (
    SELECT
        asset_id,
        row_id,
        unnest(['down', 'maintenance', 'corrective']) AS kind,
        greatest(unnest([down_from_us, maintenance_from_us, corrective_from_us]), from_us)
            AS start_us,
        least(end_us, to_us) AS stop_us
    FROM downtime
    JOIN scheduled_assets USING (asset_id)
    JOIN assets USING (asset_id)
)

SELECT
    asset_id,
    row_id,
    max(start_us) FILTER (kind = 'down') AS start_us,
    stop_us,
    max(scheduled_us) FILTER (kind = 'down') AS down_us,
    max(scheduled_us) FILTER (kind = 'maintenance') AS maintenance_us,
    max(scheduled_us) FILTER (kind = 'corrective') AS corrective_us
FROM in_scheduled_time('additions')
GROUP BY ALL;


-- One row is a row of `downtime`, with the time that counts of what it adds to each union. Any sum
-- of `down_us` agrees with the downtime in the metrics.
CREATE OR REPLACE VIEW counted_downtime AS
SELECT
    downtime.*,
    coalesce(scheduled.down_us, overlap_us(down_from_us, end_us, from_us, to_us)) AS down_us,
    coalesce(scheduled.maintenance_us, overlap_us(maintenance_from_us, end_us, from_us, to_us))
        AS maintenance_us,
    coalesce(scheduled.corrective_us, overlap_us(corrective_from_us, end_us, from_us, to_us))
        AS corrective_us
FROM downtime
JOIN assets USING (asset_id)
LEFT JOIN scheduled_downtime AS scheduled USING (asset_id, row_id);
