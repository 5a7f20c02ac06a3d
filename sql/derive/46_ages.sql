-- One row is a life, from the log or from a life table, with its ages in the unit of its group.
-- Each age is null if the item's birth is unknown.
--
--   entry      its age when it came under observation
--   lower      the last age at which it is known to have worked
--   upper      the age by which it had failed, or infinity if it was not seen to fail
--   age        its age when the span ends
--   exposure   the time for which a failure would have been seen
--   unseen     the time since its last good inspection, where a failure would not have been
--   pace       the age that it gains in an hour
CREATE OR REPLACE TEMP TABLE aged_lives AS
WITH calendar_spans AS (
    SELECT * FROM inspected_spans WHERE clock = 'calendar'
    UNION ALL BY NAME
    SELECT * FROM life_spans(true)
),

-- `exit` is the age up to which the item was watched, and `good_age` that at its last good
-- inspection. `watched` and `watched_until_good` are the times from entry to those two.
aged_spans AS (
    SELECT
        position_id,
        group_id,
        asset_id,
        ended_by,
        renews,
        mode_id,
        is_date,
        start_row,
        end_row,
        inspection_row,
        from_us,
        to_us,
        is_running,
        is_hidden,
        age_at_birth + (from_us - born_us) / unit_us AS entry,
        age_at_birth + (good_us - born_us) / unit_us AS good_age,
        age_at_birth + (to_us - born_us) / unit_us AS exit,
        exit AS age,
        (to_us - from_us) / unit_us AS watched,
        (good_us - from_us) / unit_us AS watched_until_good,
        hour_us() / unit_us AS pace,
        true AS is_end_watched,
        to_us > from_us AS has_length
    FROM calendar_spans

    UNION ALL BY NAME
    SELECT * FROM clocked_spans
),

-- A hidden failure shows only when someone looks, as they do at a planned replacement. Nobody has
-- looked at an item that is still in place, or that the failure of another took out.
judged_spans AS (
    SELECT
        *,
        coalesce(is_failure(ended_by) AND is_end_watched, false) AS has_failed,
        is_hidden AND (ended_by IS NULL OR ended_by = 'induced') AS is_state_unknown,
        is_state_unknown OR ended_by = 'found_failed' AS rests_on_inspection
    FROM aged_spans
)

SELECT
    group_id,
    position_id,
    asset_id,
    1::BIGINT AS count,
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
    has_length,
    has_failed,
    if(is_state_unknown, coalesce(watched_until_good, 0), watched) AS exposure,
    if(rests_on_inspection, watched - coalesce(watched_until_good, 0), 0) AS unseen,
    if(rests_on_inspection, coalesce(good_age, entry), exit) AS lower,
    if(has_failed, exit, 'inf'::DOUBLE) AS upper
FROM judged_spans

UNION ALL BY NAME
SELECT * FROM tabled_lives;

DROP TABLE inspected_spans;
DROP TABLE clocked_spans;
