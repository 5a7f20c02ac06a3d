-- title: Items that were dead on arrival
-- severity: warning
-- counted: rows
-- advice: They failed at age 0. The model is fitted to the others, and the reliability, B10, median and MTTF allow for their share. If 0 stands for an unknown age, remove those rows.
SELECT coalesce(tabled_asset, class), count || ' failed at age 0', end_row
FROM all_lives JOIN groups USING (group_id)
WHERE upper = 0
