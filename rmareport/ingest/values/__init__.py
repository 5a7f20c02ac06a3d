"""Cells of text, to times, numbers and durations."""
