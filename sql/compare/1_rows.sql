-- The files in this folder compare tonight's rows with those of the last good run. `compared_files`
-- lists the files of both nights, and each view both_nights_*_rows has their rows of one kind.
--
-- One row is a parsed row of any kind. `record` says which record it is, and `content` changes with
-- any of the values that 3_changed_fields.sql names. A row of a life table is no record, since it
-- has no identity, and its age grows from night to night.
CREATE OR REPLACE VIEW compared_rows AS
WITH any_rows (file_id, line, row_hash, is_rejected, at_us, record, content) AS (
    SELECT
        file_id, line, row_hash, is_rejected, start_us,
        if(id IS NULL, hash(lower(asset), start_us), hash(lower(id))),
        hash(
            asset, start_us, end_us, type, class, component, cost, meter, mode, repair_hours,
            ignored_for
        )
    FROM both_nights_event_rows

    UNION ALL
    SELECT
        file_id, line, row_hash, is_rejected, NULL, hash(lower(asset)),
        hash(class, in_service_us, retired_us, parent)
    FROM both_nights_asset_rows

    UNION ALL
    SELECT file_id, line, row_hash, is_rejected, at_us, hash(lower(asset), at_us), hash(reading)
    FROM both_nights_meter_rows

    UNION ALL
    SELECT file_id, line, row_hash, is_rejected, NULL, NULL, NULL FROM both_nights_life_rows

    UNION ALL
    SELECT file_id, line, row_hash, is_rejected, NULL, NULL, NULL FROM both_nights_demand_rows
)

SELECT *
FROM any_rows
JOIN compared_files USING (file_id);


-- One row is a row whose cells the other night does not have. On most nights these are few.
CREATE OR REPLACE TABLE unlike_rows AS
WITH unlike_hashes AS (
    SELECT source_index, row_hash
    FROM compared_rows
    GROUP BY ALL
    HAVING min(is_tonight) = max(is_tonight)
)

SELECT *
FROM compared_rows
SEMI JOIN unlike_hashes USING (source_index, row_hash);
