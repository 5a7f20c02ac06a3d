"""What concerns a whole fleet: metrics, bad actors, systems, requirements and the list of actions."""
