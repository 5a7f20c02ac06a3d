-- One row is a used row, as two fingerprints: which record it is, and what it says. Two runs' rows can then be compared
-- without their files. MD5 is used because it never changes between releases; it guards nothing.
WITH described AS (
    SELECT a.class, coalesce(lower(id), concat_ws('|', asset_key, lower(component), start_us)) AS record,
        concat(asset_key, '|', lower(component), '|', type, '|', renews, '|', start_us, '|', end_us, '|', lower(mode), '|',
            repair_hours, '|', logistics_hours, '|', admin_hours, '|', cost, '|', meter) AS content
    FROM used_event_rows e JOIN assets a ON asset_key = lower(e.asset)

    UNION ALL SELECT class, 'asset|' || asset_key, (class, in_service_us, retired_us, age, duty)::VARCHAR
    FROM assets WHERE register_row IS NOT NULL

    UNION ALL SELECT class, concat_ws('|', 'meter', asset_key, at_us), reading::VARCHAR
    FROM used_meter_rows m JOIN assets ON asset_key = lower(m.asset)

    UNION ALL SELECT coalesce(name, 'all'), concat_ws('|', 'life', name, component, coalesce(asset, lower::VARCHAR), start_us),
        (mode, count, entry, lower, upper, end_us, has_failed)::VARCHAR
    FROM used_life_rows LEFT JOIN class_names ON spelling = class

    UNION ALL SELECT name, concat_ws('|', 'demands', name, component), (demands, failures)::VARCHAR
    FROM used_demand_rows JOIN class_names ON spelling = class
)

SELECT class, (md5_number(record) & 9223372036854775807)::BIGINT AS record,
    (md5_number(content) & 2147483647)::INTEGER AS content
FROM described;
