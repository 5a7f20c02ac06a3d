-- One row is a generation: one of the assets that have had the same id in turn. It has the id's
-- events after `after_us`, up to and at `until_us`. `suffix` is added to the name of each but the
-- last.
CREATE TABLE generations AS
WITH listed AS (
    SELECT * FROM register_rows WHERE status = 'used' AND reuses_ids
),

-- The failure for which an asset was replaced often has the date on which the next entered service.
-- So the changeover is at the last failure or replacement within a day of that date, if any.
changeovers AS (
    SELECT
        listed.file_id,
        listed.line,
        asset_key,
        in_service_us,
        retired_us,
        greatest(in_service_us, max(start_us) FILTER (ends_one_life(type))) AS changed_us,
        coalesce(min(start_us) < in_service_us, false) AS has_earlier_events
    FROM listed
    LEFT JOIN readable_events
        ON lower(readable_events.asset) = asset_key
        AND start_us < in_service_us + day_us()
    GROUP BY listed.file_id, listed.line, asset_key, in_service_us, retired_us
),

with_predecessors AS (
    SELECT
        file_id,
        line,
        asset_key,
        in_service_us,
        retired_us,
        changed_us,
        true AS is_listed
    FROM changeovers

    -- Events before the id's first date show a predecessor that the register no longer lists.
    UNION ALL BY NAME
    SELECT
        file_id,
        line,
        asset_key,
        false AS is_listed
    FROM changeovers
    QUALIFY has_earlier_events
        AND row_number() OVER (PARTITION BY asset_key ORDER BY in_service_us NULLS FIRST) = 1
),

with_successors AS (
    SELECT
        *,
        row_number() OVER in_turn = 1 AS is_first,
        lead(changed_us) OVER in_turn AS next_changed_us,
        lead(changed_us, 1, 1e18::BIGINT) OVER in_turn AS until_us,  -- The last has no end.
        lead(in_service_us) OVER in_turn AS next_in_service_us
    FROM with_predecessors
    WINDOW in_turn AS (PARTITION BY asset_key ORDER BY in_service_us NULLS FIRST)
    QUALIFY count(*) OVER (PARTITION BY asset_key) > 1
)

SELECT
    file_id,
    line,
    asset_key,
    is_listed,
    if(is_first, -1e18::BIGINT, changed_us) AS after_us,  -- The first has no beginning.
    until_us,
    if(is_first, in_service_us, changed_us) AS in_service_us,
    CASE
        WHEN next_changed_us IS NULL OR retired_us < next_in_service_us THEN retired_us
        ELSE next_changed_us
    END AS retired_us,
    -- Half a day is added so that a local midnight is named by its own date, and not by UTC's.
    coalesce(' (until ' || day_of(next_in_service_us + day_us() / 2) || ')', '') AS suffix
FROM with_successors;
