"""The fit of any family, of up to five parameters, from nothing but its density and its cumulative hazard."""
