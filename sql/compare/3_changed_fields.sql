-- One row is a known record in which a value has changed, with the first field that has. A blank
-- that has been filled in is no change, since that is how an order is completed.
CREATE OR REPLACE TEMP MACRO has_changed(before, tonight) AS
    before IS NOT NULL AND before IS DISTINCT FROM tonight;

CREATE OR REPLACE TABLE changed_records AS
WITH suspects AS (
    SELECT * FROM known_records WHERE is_other_content
),

changes (source_index, record, changed_field) AS (
    SELECT
        source_index,
        record,
        CASE
            WHEN has_changed(lower(before.asset), lower(tonight.asset)) THEN 'asset'
            WHEN has_changed(before.start_us, tonight.start_us) THEN 'start'
            WHEN has_changed(before.type::VARCHAR, tonight.type::VARCHAR) THEN 'type'
            WHEN has_changed(lower(before.class), lower(tonight.class)) THEN 'class'
            WHEN has_changed(lower(before.component), lower(tonight.component)) THEN 'component'
            WHEN has_changed(lower(before.mode), lower(tonight.mode)) THEN 'mode'
            WHEN has_changed(before.meter, tonight.meter) THEN 'meter'
            WHEN has_changed(before.end_us, tonight.end_us) THEN 'end'
            WHEN has_changed(nullif(before.cost, 0), tonight.cost) THEN 'cost'
            WHEN has_changed(nullif(before.repair_hours, 0), tonight.repair_hours)
                THEN 'repair_time'
            WHEN before.ignored_for IS NULL AND tonight.ignored_for IS NOT NULL THEN 'status'
        END
    FROM suspects
    JOIN both_nights_event_rows AS before ON row_key(before.file_id, before.line) = row_before
    JOIN both_nights_event_rows AS tonight ON row_key(tonight.file_id, tonight.line) = row_tonight

    UNION ALL
    SELECT
        source_index,
        record,
        CASE
            WHEN has_changed(lower(before.class), lower(tonight.class)) THEN 'class'
            WHEN has_changed(before.in_service_us, tonight.in_service_us) THEN 'in_service'
            WHEN has_changed(before.retired_us, tonight.retired_us) THEN 'retired'
            WHEN has_changed(lower(before.parent), lower(tonight.parent)) THEN 'parent'
        END
    FROM suspects
    JOIN both_nights_asset_rows AS before ON row_key(before.file_id, before.line) = row_before
    JOIN both_nights_asset_rows AS tonight ON row_key(tonight.file_id, tonight.line) = row_tonight

    UNION ALL
    SELECT source_index, record, 'reading'
    FROM suspects
    SEMI JOIN both_nights_meter_rows ON row_key(file_id, line) = row_tonight
)

SELECT * FROM changes WHERE changed_field IS NOT NULL;
