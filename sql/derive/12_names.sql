-- One row is one spelling of a class, component or failure mode. Spellings that differ only in
-- letter case share a name, which is the commonest of them. Ids follow the alphabet, so that no
-- order depends on the order of rows.
CREATE OR REPLACE TABLE names AS
WITH combinations (class, component, mode, uses) AS (
    SELECT class, component, mode, count(*) FROM used_event_rows GROUP BY ALL
    UNION ALL
    SELECT class, component, mode, count(*) FROM used_life_rows GROUP BY ALL
    UNION ALL
    SELECT class, component, NULL, count(*) FROM used_demand_rows GROUP BY ALL
    -- A column's spelling outweighs that of the vocabulary.
    UNION ALL
    SELECT DISTINCT NULL, component, mode, 0 FROM text_labels
    -- The register's spelling of a class outweighs that of any log.
    UNION ALL
    SELECT class, NULL, NULL, count(*) * 1000000000 FROM used_asset_rows GROUP BY ALL
),

spellings AS (
    SELECT
        field,
        spelling,
        sum(uses) AS uses
    FROM combinations UNPIVOT (spelling FOR field IN (class, component, mode))
    GROUP BY ALL
)

SELECT
    field,
    spelling,
    first(spelling) OVER commonest_first AS name,
    dense_rank() OVER (PARTITION BY field ORDER BY lower(spelling))::INTEGER AS name_id
FROM spellings
WINDOW commonest_first AS (PARTITION BY field, lower(spelling) ORDER BY uses DESC, spelling DESC);


-- One row of each of these is one spelling in that field.
CREATE OR REPLACE VIEW class_names AS SELECT * FROM names WHERE field = 'class';
CREATE OR REPLACE VIEW component_names AS SELECT * FROM names WHERE field = 'component';
CREATE OR REPLACE VIEW mode_names AS SELECT * FROM names WHERE field = 'mode';


-- One row is a component.
CREATE OR REPLACE VIEW components AS
SELECT DISTINCT
    name_id AS component_id,
    name AS component
FROM component_names;


-- One row is a failure mode.
CREATE OR REPLACE VIEW modes AS
SELECT DISTINCT
    name_id AS mode_id,
    name AS mode
FROM mode_names;
