"""What the values of a set of tables show about their meaning. Each kind of source reasons from this."""
