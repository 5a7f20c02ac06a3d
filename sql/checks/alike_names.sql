-- title: Names that differ only in punctuation or spacing
-- severity: warning
-- counted: names
-- advice: They count as different things. If they are one, join them under codes in rmareport.toml.
-- A sign between two digits is kept, since 1-12 and 11-2 are not alike.
SELECT field, string_agg('"' || name || '"', ' and ' ORDER BY name), NULL
FROM (SELECT field, name FROM names UNION SELECT 'asset', asset FROM assets WHERE register_row IS NULL)
GROUP BY field, regexp_replace(regexp_replace(lower(name), '(\d)[^\pL\pN]+(\d)', '\1ǀ\2', 'g'), '[^\pL\pN]', '', 'g')
HAVING count(*) > 1
