-- One row is a used row, as two fingerprints: which record it is, and what it says. Two runs' rows
-- can then be compared without their files. Stored runs hold these fingerprints, so the texts below
-- must never change. MD5 is used because it never does either; it guards nothing.
WITH described_rows AS (
    SELECT
        assets.class,
        coalesce(lower(id), concat_ws('|', asset_key, lower(component), start_us)) AS record,
        concat(
            asset_key, '|', lower(component), '|', type, '|', renews, '|',
            start_us, '|', end_us, '|', lower(mode), '|',
            repair_hours, '|', logistics_hours, '|', admin_hours, '|', cost, '|', meter
        ) AS content
    FROM used_event_rows
    JOIN assets ON asset_key = lower(used_event_rows.asset)

    UNION ALL
    SELECT
        class,
        'asset|' || asset_key AS record,
        concat((class, in_service_us, retired_us, age, duty)::VARCHAR, lower(parent)) AS content
    FROM assets
    LEFT JOIN (SELECT DISTINCT asset_id, parent FROM named_parents) USING (asset_id)
    WHERE register_row IS NOT NULL

    UNION ALL
    SELECT
        class,
        concat_ws('|', 'meter', asset_key, at_us) AS record,
        reading::VARCHAR AS content
    FROM used_meter_rows
    JOIN assets ON asset_key = lower(used_meter_rows.asset)

    UNION ALL
    SELECT
        coalesce(name, 'all') AS class,
        concat_ws('|', 'life', name, component, coalesce(asset, lower::VARCHAR), start_us)
            AS record,
        (mode, count, entry, lower, upper, end_us, has_failed)::VARCHAR AS content
    FROM used_life_rows
    LEFT JOIN class_names ON spelling = used_life_rows.class

    UNION ALL
    SELECT
        name AS class,
        concat_ws('|', 'demands', name, component) AS record,
        (demands, failures)::VARCHAR AS content
    FROM used_demand_rows
    JOIN class_names ON spelling = used_demand_rows.class
)

SELECT
    class,
    (md5_number(record) & 9223372036854775807)::BIGINT AS record,  -- Its lowest 63 bits.
    (md5_number(content) & 2147483647)::INTEGER AS content  -- Its lowest 31 bits.
FROM described_rows;
