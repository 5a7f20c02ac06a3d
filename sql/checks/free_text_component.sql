-- title: A component column that looks like free text
-- severity: warning
-- counted: feeds
-- advice: Each different text would be a group of its own, in which nothing can be fitted. Read the
--   column as the note instead, and have its parts found: rmareport label shows how.

-- One row is a source with such a column.
SELECT
    source AS subject,
    format(
        'its component has {:,} different values, such as "{}". {}',
        texts,
        left(example, 60),
        if(is_set_aside, 'It is set aside, so events concern whole assets', 'Each is a group')
    ) AS detail,
    NULL AS row_id
FROM free_text_sources
