"""The fit of the families that are built from Weibull parts.

Their likelihoods have several maxima, of which some are false and some infinite. `terrain.py` says for each family
where to look and what counts, `climbing.py` finds the maxima, and `walkers.py` samples around the best.
"""
