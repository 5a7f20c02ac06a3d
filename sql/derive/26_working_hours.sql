-- rmareport/warehouse/calendars.py has made two tables. One row of `calendars` is a class at a site
-- that has working hours. One row of `shifts` is a stretch of working time in one calendar, from
-- `opens_us` to `closes_us`, with the time that was worked before it.

-- One row is an asset for which not all time counts, because it has working hours or a parent.
-- Without hours of its own, it has those of the nearest asset above it that has any, and otherwise
-- no `calendar_id`. `working_share` is the share of all time that lies within its hours.
CREATE OR REPLACE TABLE scheduled_assets AS
WITH own_calendars AS (
    SELECT
        asset_id,
        calendar_id,
        working_share
    FROM calendars
    JOIN assets
        ON assets.class = calendars.class AND assets.site IS NOT DISTINCT FROM calendars.site
),

candidates AS (
    SELECT asset_id, calendar_id, working_share, 0 AS levels FROM own_calendars

    UNION ALL
    SELECT ancestors.asset_id, calendar_id, working_share, levels
    FROM ancestors
    LEFT JOIN own_calendars ON own_calendars.asset_id = ancestor_id
)

SELECT
    asset_id,
    calendar_id,
    coalesce(working_share, 1) AS working_share
FROM candidates
QUALIFY row_number() OVER (
    PARTITION BY asset_id ORDER BY calendar_id IS NULL, levels, calendar_id
) = 1;


-- How much of a series of stretches has passed by a moment. `stretch` is the last that had opened.
CREATE OR REPLACE MACRO passed_us(stretch, at_us) AS
    coalesce(stretch.before_us + least(at_us, stretch.closes_us) - stretch.opens_us, 0);

-- The table `spans` has an asset_id, a start_us and a stop_us. This gives its rows of scheduled
-- assets, with both moments as they are on a clock that runs only in the asset's working hours.
CREATE OR REPLACE MACRO in_working_time(spans) AS TABLE
SELECT
    span.*,
    if(owner.calendar_id IS NULL, start_us, passed_us(at_start, start_us)) AS working_start_us,
    if(owner.calendar_id IS NULL, stop_us, passed_us(at_stop, stop_us)) AS working_stop_us
FROM query_table(spans) AS span
JOIN scheduled_assets AS owner ON owner.asset_id = span.asset_id
ASOF LEFT JOIN shifts AS at_start
    ON at_start.calendar_id = owner.calendar_id AND at_start.opens_us <= start_us
ASOF LEFT JOIN shifts AS at_stop
    ON at_stop.calendar_id = owner.calendar_id AND at_stop.opens_us <= stop_us;
