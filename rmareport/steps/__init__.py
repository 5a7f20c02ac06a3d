"""A run in four steps (load, derive, analyse, publish), and the same in memory for a preview."""
