"""Read cells of text as times, numbers and durations."""
