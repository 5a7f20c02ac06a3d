"""Open files, as people save them, as tables of text. `formats.open_table` is the way in."""
