-- One row is a parsed row of any kind, in the form in which two nights' rows are compared. `record`
-- says which record it is, and `stated` has those of its values that should seldom change. A row of
-- a life table is no record, since it has no identity, and its age grows from night to night.
SELECT
    file_id,
    line,
    row_hash,
    is_rejected,
    coalesce(lower(id), concat_ws('|', lower(asset), start_us)) AS record,
    start_us AS at_us,
    MAP {
        'asset': lower(asset), 'start': start_us::VARCHAR, 'end': end_us::VARCHAR,
        'type': type::VARCHAR, 'class': lower(class), 'component': lower(component),
        'cost': nullif(cost, 0)::VARCHAR, 'meter': meter::VARCHAR, 'mode': lower(mode),
        'repair_time': nullif(repair_hours, 0)::VARCHAR,
        'status': if(ignored_for IS NULL, 'counted', NULL)
    } AS stated
FROM both_nights_event_rows

UNION ALL
SELECT
    file_id,
    line,
    row_hash,
    is_rejected,
    lower(asset),
    NULL,
    MAP {
        'class': lower(class), 'in_service': in_service_us::VARCHAR,
        'retired': retired_us::VARCHAR, 'parent': lower(parent)
    }
FROM both_nights_asset_rows

UNION ALL
SELECT
    file_id,
    line,
    row_hash,
    is_rejected,
    concat_ws('|', lower(asset), at_us),
    at_us,
    MAP {'reading': reading::VARCHAR}
FROM both_nights_meter_rows

UNION ALL
SELECT file_id, line, row_hash, is_rejected, NULL, NULL, NULL FROM both_nights_life_rows

UNION ALL
SELECT file_id, line, row_hash, is_rejected, NULL, NULL, NULL FROM both_nights_demand_rows;
