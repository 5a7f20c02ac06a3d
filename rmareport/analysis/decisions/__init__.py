"""What follows from a group's model: advice, forecasts, and its part in a system."""
