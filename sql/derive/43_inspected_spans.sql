-- One row is a span of a position that is not simple. It has the columns of 42_spans.sql, and the
-- moment and the row of the last good inspection in that life, where one matters and there is one.
CREATE OR REPLACE TEMP TABLE inspected_spans AS
WITH spans AS MATERIALIZED (
    SELECT
        *,
        is_hidden OR ended_by IS NOT DISTINCT FROM 'found_failed' AS needs_inspection
    FROM life_spans(false)
),

-- An inspection that overlaps or touches a found failure is the one that found it, so a good one
-- must end before the span does.
last_inspections AS (
    SELECT
        spans.*,
        inspections.start_us AS inspected_us,
        inspections.row_id
    FROM (SELECT * FROM spans WHERE needs_inspection) AS spans
    ASOF LEFT JOIN inspections
        ON inspections.position_id = spans.position_id
        AND inspections.end_us <= CASE ended_by WHEN 'found_failed' THEN to_us - 1 ELSE to_us END

    UNION ALL BY NAME
    SELECT * FROM spans WHERE NOT needs_inspection
)

-- An inspection from before the span began says nothing about this life.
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
    from_us,
    to_us,
    born_us,
    age_at_birth,
    is_running,
    is_hidden,
    clock,
    unit_us,
    CASE WHEN inspected_us >= from_us THEN least(inspected_us, to_us) END AS good_us,
    CASE WHEN inspected_us >= from_us THEN row_id END AS inspection_row
FROM last_inspections;
