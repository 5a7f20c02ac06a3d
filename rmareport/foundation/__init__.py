"""What every layer may use: units, time zones, code pages, the SQL and templates on disk, and worker processes."""
