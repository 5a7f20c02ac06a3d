"""Life models: what follows from a distribution whose parameters are known."""
