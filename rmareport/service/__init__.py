"""`serve`: the Prefect server, the schedule, the web side and delivery."""
