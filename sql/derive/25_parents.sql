-- One row is an asset for which the register names a parent. `parent_id` is null if no asset has
-- that name. If the name was reused, there is a row for each asset that has had it.
CREATE OR REPLACE TABLE named_parents AS
WITH asset_keys AS NOT MATERIALIZED (
    SELECT asset_id, asset_key FROM assets

    UNION ALL
    SELECT asset_id, generations.asset_key
    FROM generations
    JOIN assets ON assets.asset_key = generations.asset_key || suffix
    WHERE suffix <> ''
),

-- A name of several columns is no name if its last part is blank. A column of numbers that has
-- blanks is often exported with a decimal point, as 1001.0.
children AS (
    SELECT
        asset_id,
        parent,
        lower(parent) AS written_key,
        regexp_replace(written_key, '^(\d+)\.0$', '\1') AS whole_number_key
    FROM used_asset_rows
    JOIN assets ON asset_key = lower(used_asset_rows.asset)
    WHERE parent NOT LIKE '% /'
),

keyed_children AS (
    SELECT
        children.asset_id,
        parent,
        coalesce(assets.asset_key, whole_number_key) AS parent_key
    FROM children
    LEFT JOIN assets ON assets.asset_key = written_key
)

-- Many registers mark the top of a tree by making it its own parent.
SELECT
    keyed_children.asset_id,
    parent,
    parents.asset_id AS parent_id
FROM keyed_children
ANTI JOIN asset_keys AS own
    ON own.asset_id = keyed_children.asset_id AND own.asset_key = parent_key
LEFT JOIN asset_keys AS parents ON parents.asset_key = parent_key;


-- One row is an asset whose parents lead back to itself.
CREATE OR REPLACE TABLE circular_assets AS
WITH RECURSIVE reached (asset_id, ancestor_id) AS (
    SELECT asset_id, parent_id FROM named_parents

    UNION
    SELECT reached.asset_id, parent_id
    FROM reached
    JOIN named_parents ON named_parents.asset_id = ancestor_id
)

SELECT asset_id
FROM reached
WHERE asset_id = ancestor_id;


-- One row is an asset and one of those above it, which is so many `levels` up. An asset in a
-- circle counts as having no parent.
CREATE OR REPLACE TABLE ancestors AS
WITH RECURSIVE parents AS (
    SELECT asset_id, parent_id
    FROM named_parents
    ANTI JOIN circular_assets USING (asset_id)
    WHERE parent_id IS NOT NULL
),

reached (asset_id, ancestor_id, levels) AS (
    SELECT asset_id, parent_id, 1 FROM parents

    UNION
    SELECT reached.asset_id, parent_id, levels + 1
    FROM reached
    JOIN parents ON parents.asset_id = ancestor_id
)

SELECT * FROM reached;
