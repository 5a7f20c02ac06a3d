"""For what the reports say of their own methods."""

from rmareport.results.fleet import Results

_BOUNDS_NAMES = {
    "likelihood": "likelihood ratio",
    "bootstrap": "bootstrap-calibrated likelihood ratio",
    "fisher": "Fisher matrix",
    "posterior": "quantiles of a posterior distribution",
}


def confidence(results: Results) -> str:
    """The confidence level as it was set, such as 90% or 97.5%."""
    return f"{results.confidence * 100:g}%"


def bounds_methods(results: Results) -> list[str]:
    """The name of each method that gave some group its bounds."""
    used = dict.fromkeys(group.bounds for group in results.groups if group.bounds)
    return [_BOUNDS_NAMES.get(method, method) for method in used] or ["chi-square method"]
