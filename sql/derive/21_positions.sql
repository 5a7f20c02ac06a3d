-- One row is a position: one component on one asset, or one of its places there. `first_born_us` is
-- when its first item entered service, at the age `first_age`, and is null if that age is unknown.
--
-- A component with places has a further position, which is unplaced. It holds no item, but only the
-- stops of the orders that do not say which place they mean.
CREATE OR REPLACE TABLE positions AS
WITH group_places AS (
    SELECT group_id, place_id, place, false AS is_unplaced
    FROM groups
    JOIN places USING (class, component_id)

    UNION ALL
    SELECT group_id, 0, NULL, (class, component_id) IN (SELECT (class, component_id) FROM places)
    FROM groups
)

SELECT
    row_number() OVER (ORDER BY group_id, asset_id, place_id)::INTEGER AS position_id,
    group_id,
    asset_id,
    component_id,
    place_id,
    place,
    is_unplaced,
    from_us,
    to_us,
    is_in_service,
    merge_us,
    register_row,
    -- The age is known if the log saw the asset arrive, or if the component is marked as original.
    -- A used asset's age must also be in the unit in which this group counts.
    CASE
        WHEN (in_service_us >= (SELECT from_us FROM log_window) OR is_original)
            AND (age = 0 OR (age > 0 AND is_in_fleet_unit))
            THEN in_service_us
    END AS first_born_us,
    age AS first_age
FROM assets
JOIN groups USING (class)
JOIN group_places USING (group_id)
JOIN group_settings USING (group_id)
WHERE is_observed AND is_logged;


-- One row is a position of a component that has places.
CREATE OR REPLACE TABLE placed_positions AS
SELECT
    position_id,
    place,
    is_unplaced
FROM positions
WHERE place_id > 0 OR is_unplaced;
