"""What the reports call the time on each clock."""

TIME_ON_CLOCK = {
    "calendar": "calendar time",
    "scheduled": "scheduled time",
    "mixed": "calendar or scheduled time, by asset",
    "operating": "running time",
    "meter": "metered time",
}
