"""Turn files, as people save them, into clean, typed rows and a list of what was wrong in them.

`parse.py` runs the steps for one file:

- `files/` opens a file of any format as a `Table`, whose cells are all text.
- `values/` matches the source's fields to the table's columns, and reads cells as times, numbers and durations.
- `sources/` has one definition for each kind of source. Its `read` function makes the typed rows.
- `accounting.py` reports each column that was not read, and each setting that had no effect.

`evidence/` works out what the columns of an unknown table mean, with the words in `vocabulary/`. `loose/` reads a life
table that comes without a configuration. `text/` reads the part and the work from an order's own words.
"""
