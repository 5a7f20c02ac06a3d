-- One row is what one asset has for one attribute in which the assets of its class differ.
-- Spellings that differ only in letter case share the commonest of them. The site comes first.
WITH listed AS (
    SELECT
        asset_id,
        class,
        'site' AS name,
        site AS value
    FROM assets, settings
    WHERE tests_site

    UNION ALL
    SELECT
        asset_id,
        class,
        unnest(attributes, recursive := true)
    FROM assets
),

spellings AS (
    SELECT
        class,
        name,
        value,
        count(*) AS uses
    FROM listed
    WHERE value IS NOT NULL
    GROUP BY ALL
),

differing AS (
    SELECT
        class,
        name,
        value,
        first(value) OVER commonest_first AS usual_spelling
    FROM spellings
    WINDOW commonest_first AS (
        PARTITION BY class, name, lower(value) ORDER BY uses DESC, value DESC
    )
    QUALIFY count(DISTINCT lower(value)) OVER (PARTITION BY class, name) > 1
)

SELECT
    class,
    name,
    asset_id,
    usual_spelling AS value
FROM listed
JOIN differing USING (class, name, value)
ORDER BY class, name <> 'site', name, asset_id;
