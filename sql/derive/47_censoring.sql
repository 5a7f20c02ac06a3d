-- One row is a life, with its kind of censoring; 46_ages.sql says what its ages mean. `censoring`
-- is null for a life that is dropped from fits and counts, such as one of no length. That life is
-- kept here all the same, since it may be the item now in service.
CREATE OR REPLACE TABLE all_lives AS
-- No model can be fitted to a failure at age 0. What it means depends on the group's other ages.
WITH groups_failing_at_zero AS (
    SELECT
        group_id,
        -- Where ages are whole numbers and go on with a failure at 1, a 0 only means less than 1.
        coalesce(bool_and(age = round(age)) AND bool_or(has_failed AND age = 1), false)
            AS are_ages_rounded_down,
        -- The clock's resolution is a day for dates, and otherwise the smallest age above 0.
        CASE
            WHEN bool_and(is_date) THEN day_us() / any_value(unit_us)
            ELSE least(min(lower) FILTER (lower > 0), min(upper) FILTER (has_failed AND upper > 0))
        END AS resolution
    FROM aged_lives
    JOIN group_settings USING (group_id)
    WHERE group_id IN (SELECT group_id FROM aged_lives WHERE upper = 0)
    GROUP BY group_id
),

-- In a table of ages, which has no from_us, a failure at 0 is otherwise dead on arrival. It keeps
-- an upper bound of 0, and is no life to fit. Any other failure at age 0 came before the clock's
-- first tick.
judged_lives AS (
    SELECT
        aged_lives.*,
        resolution,
        coalesce(upper = 0 AND from_us IS NULL AND count > 0 AND NOT are_ages_rounded_down, false)
            AS is_dead_on_arrival,
        coalesce(upper = 0, false) AND NOT is_dead_on_arrival AS failed_at_birth
    FROM aged_lives
    LEFT JOIN groups_failing_at_zero USING (group_id)
)

SELECT
    group_id,
    position_id,
    asset_id,
    tabled_asset,
    count,
    ended_by,
    renews,
    mode_id,
    start_row,
    end_row,
    inspection_row,
    from_us,
    to_us,
    is_running,
    is_date,
    entry,
    age,
    pace,
    has_failed AND NOT is_dead_on_arrival AS has_failed,
    exposure,
    unseen,
    lower,
    failed_at_birth,
    CASE
        WHEN count = 0 OR is_dead_on_arrival THEN NULL
        WHEN failed_at_birth THEN if(resolution IS NULL, 'unknown_age', 'left')
        WHEN entry IS NULL THEN CASE WHEN has_length THEN 'unknown_age' END
        WHEN NOT has_failed THEN CASE WHEN lower > entry THEN 'right' END
        WHEN upper <= entry THEN NULL
        WHEN lower = upper THEN 'complete'
        WHEN lower = 0 THEN 'left'
        ELSE 'interval'
    END::ENUM ('complete', 'right', 'interval', 'left', 'unknown_age') AS censoring,
    CASE
        WHEN failed_at_birth THEN resolution
        WHEN entry IS NOT NULL THEN upper
    END AS upper
FROM judged_lives;

DROP TABLE aged_lives;


-- One row is a life that counts.
CREATE OR REPLACE VIEW lives AS
SELECT * FROM all_lives WHERE censoring IS NOT NULL;
