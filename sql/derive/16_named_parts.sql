-- One row of `named_parts` is a part that a work order concerns, in a fleet whose texts are read.
-- `text_labels` has what each text says. A column of the order's own always wins over that.
--
-- Part 1 is the order's own event. Each further part becomes an event too, but no further action.
-- `component` is null where the order stays with its asset as a whole.
CREATE OR REPLACE TABLE named_parts AS
WITH orders AS (
    SELECT
        row_key(file_id, line) AS row_id,
        asset_id,
        assets.class,
        component AS written_component,
        type,
        renews,
        coalesce(has_action, false) AS has_action,
        start_us,
        coalesce(end_us, start_us) AS end_us,
        note
    FROM used_event_rows
    JOIN assets ON asset_key = lower(used_event_rows.asset)
    WHERE (SELECT reads_texts FROM settings) AND is_maintenance(type)
),

-- Beside a written component, a text counts only for what it says of that same part: "seal" and
-- "pump seal" agree, but the work on an engine's hose is not work on the engine.
labelled_parts AS (
    SELECT
        orders.*,
        row_number() OVER (PARTITION BY row_id ORDER BY part) AS part_number,
        words,
        coalesce(written_component, text_labels.component) AS label,
        positions,
        coalesce(is_every, false) AS is_every,
        mode,
        work,
        position_words,
        mode_words,
        work_words,
        coalesce(is_incidental, false) AS is_incidental,
        coalesce(denies_replacement, false) AS denies_replacement
    FROM orders
    LEFT JOIN text_labels ON text_labels.note = orders.note AND (
        written_component IS NULL
        OR ends_with(' ' || lower(written_component), ' ' || lower(text_labels.component))
        OR ends_with(' ' || lower(text_labels.component), ' ' || lower(written_component))
    )
),

-- An order that does not say the work leaves that to any on the same part that it overlaps.
orders_with_work_elsewhere AS (
    SELECT row_id AS silent_row, part_number AS silent_part
    FROM labelled_parts AS silent
    SEMI JOIN labelled_parts AS telling
        ON telling.asset_id = silent.asset_id AND telling.label = silent.label
        AND telling.positions = silent.positions
        AND telling.work IS NOT NULL AND is_corrective(telling.type)
        AND telling.start_us <= silent.end_us AND telling.end_us >= silent.start_us
    WHERE silent.work IS NULL
),

-- A part that a service replaces is renewed by plan, and one that an inspection replaces on its
-- condition. One that is only replaced along with a faulty part has not failed itself.
typed_parts AS (
    SELECT
        *,
        CASE
            WHEN type = 'service' AND work = 'replace' AND written_component IS NULL
                THEN 'replacement'
            WHEN type = 'inspection' AND work = 'replace' AND written_component IS NULL
                THEN 'on_condition'
            WHEN is_failure(type) AND part_number > 1 AND is_incidental THEN 'induced'
            ELSE type
        END::event_type AS part_type,
        count(DISTINCT row_id) FILTER (ends_one_life(part_type)) OVER like_parts AS orders,
        bool_or(written_component IS NOT NULL) OVER like_parts AS is_written,
        avg((work = 'replace')::INTEGER) FILTER (is_failure(type)) OVER like_parts AS share_replaced
    FROM labelled_parts
    WINDOW like_parts AS (PARTITION BY class, lower(label))
),

-- A part that few orders name gets no group. An inspection keeps its part all the same, since one
-- without a part would find all of the asset's parts good.
judged_parts AS (
    SELECT
        *,
        label IS NOT NULL AND (is_written OR orders >= (SELECT fewest_orders FROM settings))
            AS has_group
    FROM typed_parts
)

SELECT
    row_id,
    part_number AS part,
    asset_id,
    class,
    words,
    label,
    written_component IS NOT NULL AS is_written,
    if(has_group OR type = 'inspection', label, NULL) AS component,
    if(has_group, part_type, type) AS type,
    -- "Lost tooth" means a new tooth, but "engine overheating" no new engine. So a text that does
    -- not say the work renews its part, unless under a third of those that do say it replace it.
    CASE
        WHEN has_action OR NOT is_corrective(type) THEN renews
        WHEN work IS NOT NULL THEN work = 'replace'
        WHEN denies_replacement OR silent_row IS NOT NULL THEN false
        WHEN has_group AND written_component IS NULL
            THEN renews AND coalesce(share_replaced >= 1 / 3, true)
        ELSE renews
    END AS renews,
    has_action,
    work,
    if(is_corrective(type), mode, NULL) AS mode,
    positions,
    is_every,
    position_words,
    mode_words,
    work_words,
    start_us,
    end_us
FROM judged_parts
LEFT JOIN orders_with_work_elsewhere ON silent_row = row_id AND silent_part = part_number
WHERE part_number = 1 OR (has_group AND (
    type = 'inspection'
    OR (ends_one_life(part_type) AND (is_corrective(type) OR coalesce(work = 'replace', true)))
));
