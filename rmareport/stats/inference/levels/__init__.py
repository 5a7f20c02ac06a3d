"""Whether lives differ between the levels of an attribute, such as between sites, and by what ratio.

`regression.py` fits one Weibull shape, with a scale for each level. `comparison.py` tests the scales and bounds their
ratios, allowing for differences between single assets. `by_lifelines.py` has lifelines fit the published ratios.
"""
