"""DuckDB: the stored rows, and the SQL that derives lives and metrics from them."""
