"""A life table that comes without a configuration, as `fit` and `calc` take it: a file, or columns from Python."""
