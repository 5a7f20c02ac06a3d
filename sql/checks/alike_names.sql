-- title: Names that differ only in punctuation or spacing
-- severity: warning
-- counted: names
-- advice: They count as different things. If they are one, join them under codes in rmareport.toml.

-- One row is a set of names of one kind that are the same but for punctuation or spacing.
WITH all_names AS (
    SELECT field, name FROM names
    UNION
    SELECT 'asset', asset FROM assets WHERE register_row IS NULL
),

-- A sign between two digits is kept, as the letter ǀ, since 1-12 and 11-2 are not alike.
stripped_names AS (
    SELECT
        field,
        name,
        regexp_replace(lower(name), '(\d)[^\pL\pN]+(\d)', '\1ǀ\2', 'g') AS with_digits_apart,
        regexp_replace(with_digits_apart, '[^\pL\pN]', '', 'g') AS letters_and_digits
    FROM all_names
)

SELECT
    field AS subject,
    string_agg('"' || name || '"', ' and ' ORDER BY name) AS detail,
    NULL AS row_id
FROM stripped_names
GROUP BY field, letters_and_digits
HAVING count(*) > 1
