"""What a group's lives show: they are counted, a model is chosen, and the model is checked."""
