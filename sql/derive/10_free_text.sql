-- One row is a source whose component column holds free text, such as "replaced seal, leaking".
-- Most of its values are then used only once, and most have several words. If there are many, each
-- would be a group on every asset of its class, and none could be fitted. So it is set aside.
CREATE OR REPLACE TEMP MACRO fewest_free_texts() AS 15;
CREATE OR REPLACE TEMP MACRO most_texts_as_groups() AS 200;

-- Beyond this many, values that are mostly used once are no components, whatever they look like.
CREATE OR REPLACE TEMP MACRO most_single_uses() AS 2000;

CREATE OR REPLACE TABLE free_text_sources AS
WITH uses_by_file AS (
    SELECT file_id, component, count(*) AS uses
    FROM event_rows
    WHERE component IS NOT NULL
    GROUP BY ALL
),

-- The versions of an accumulated file repeat its rows, so the file with the most uses counts.
component_uses AS (
    SELECT source_index, source, component, max(uses) AS uses
    FROM uses_by_file
    JOIN inputs USING (file_id)
    GROUP BY ALL
)

SELECT
    source_index,
    source,
    count(*) AS texts,
    min(component) FILTER (uses = 1) AS example,
    texts > most_texts_as_groups() AS is_set_aside
FROM component_uses
GROUP BY source_index, source
HAVING texts >= fewest_free_texts()
    AND 2 * count(*) FILTER (uses = 1) > sum(uses)
    AND (texts > most_single_uses() OR 2 * count(*) FILTER (component LIKE '% % %') > texts);


-- One row is a file of such a source, whose events are taken to concern each asset as a whole.
CREATE OR REPLACE TABLE files_without_components AS
SELECT file_id
FROM inputs
JOIN free_text_sources USING (source_index)
WHERE is_set_aside;
