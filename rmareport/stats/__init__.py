"""The mathematics, on arrays. No files, database, configuration or plotting."""
