"""How often an attribute that makes no difference is reported, how often a fourfold life is found, and how often the
90% bounds hold the true ratio. Each fleet draws its shape afresh, and its assets renew a part at each failure."""

import argparse
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from rmareport.analysis.groups import differences
from rmareport.analysis.groups.attributes import Attribute
from rmareport.analysis.groups.data import WORD_COLUMNS, GroupData
from rmareport.config import Component
from rmareport.results.segments import OTHERS

SHAPES = (1.2, 4.0)


@dataclass(frozen=True)
class Design:
    assets: tuple[int, ...]  # at each site
    failures: int = 60
    spread: float = 0.0  # the standard deviation of ln life between single assets
    further_attributes: int = 0  # these are drawn by lot, and make no difference
    watched: str = "from new"
    early_share: float = 0.0  # these parts fail at a fiftieth of the usual life


DESIGNS = {
    "20 assets a site": Design((20, 20)),
    "20 a site, assets differ": Design((20, 20), spread=0.4),
    "20 a site, assets differ, 400 failures": Design((20, 20), 400, spread=0.4),
    "20 a site, three more attributes": Design((20, 20), further_attributes=3),
    "20 a site, assets differ, three more attributes": Design((20, 20), spread=0.4, further_attributes=3),
    "100 a site, few of which fail": Design((100, 100)),
    "5 a site": Design((5, 5)),
    "5 a site, assets differ": Design((5, 5), spread=0.4),
    "3 a site": Design((3, 3)),
    "3 a site, assets differ": Design((3, 3), spread=0.4),
    "3 a site, assets differ, 400 failures": Design((3, 3), 400, spread=0.4),
    "2 a site": Design((2, 2)),
    "2 a site, assets differ": Design((2, 2), spread=0.4),
    "1 a site, assets differ": Design((1, 1), spread=0.4),
    "20 and 4, assets differ": Design((20, 4), spread=0.4),
    "6 sites of 5, assets differ, 400 failures": Design((5,) * 6, 400, spread=0.4),
    "60 sites of 3, assets differ, 1,000 failures": Design((3,) * 60, 1000, spread=0.4),
    "20 a site, late entry": Design((20, 20), watched="late"),
    "20 a site, found at inspections": Design((20, 20), watched="inspected"),
    "20 a site, 15% fail early": Design((20, 20), early_share=0.15),
}


def fleet(design, ratio, rng):
    """One group. Every second site has `ratio` times the life."""
    site = np.repeat(np.arange(len(design.assets)), design.assets)
    scale = ratio ** (site % 2) * np.exp(design.spread * rng.normal(size=len(site)))
    lives_each = 30 + min(design.failures, 20 * design.failures // len(site))  # This is more than any window holds.
    lengths = scale[:, None] * rng.weibull(rng.uniform(*SHAPES), (len(site), lives_each))
    lengths[rng.random(lengths.shape) < design.early_share] /= 50
    gap = 0.5 if design.watched == "inspected" else 0
    served = np.ceil(lengths / gap) * gap if gap else lengths
    ends = served.cumsum(axis=1)
    starts = ends - served
    opens = 3.0 if design.watched == "late" else 0.0
    closes = np.sort(ends[ends > opens])[design.failures - 1] + 1e-9

    asset, life = np.nonzero((ends > opens) & (starts < closes))
    has_failed = ends[asset, life] <= closes
    age = np.minimum(ends[asset, life], closes) - starts[asset, life]
    lives = pl.DataFrame(
        {
            "asset_id": asset + 1,
            "entry": np.maximum(opens - starts[asset, life], 0),
            "lower": np.where(has_failed, age - gap, age),
            "upper": np.where(has_failed, age, np.inf),
            "count": 1.0,
            "censoring": pl.Series(np.where(has_failed, "complete", "right"), dtype=WORD_COLUMNS["censoring"]),
        }
    )
    ids = np.arange(len(site)) + 1
    attributes = [Attribute("site", [f"{number:02}" for number in range(len(design.assets))], ids, site)]
    for number in range(design.further_attributes):
        attributes.append(Attribute(f"lot {number}", list("abcd"), ids, rng.integers(2 + number, size=len(site))))
    return GroupData(1, "pump", "seal", "days", "calendar", True, False, Component(), lives, attributes=(*attributes,))


def found(design, ratio, fleets, rng):
    """The differences that each fleet shows."""
    return [
        [split.difference for split in differences.find_differences(fleet(design, ratio, rng), 0.9)]
        for _ in range(fleets)
    ]


def holds(difference, ratio):
    """Whether the bounds of the first level other than the reference hold the truth."""
    other = next(each for each in difference.ratios if each.value != difference.reference)
    truth = ratio ** (int(other.value) % 2 - int(difference.reference) % 2)
    return (other.ratio.lower or 0) <= truth <= (other.ratio.upper or np.inf)


def study(design, fleets, rng):
    """Coverage is over all fleets with a fourfold life, whether or not the test found it."""
    false_alarms = np.mean([bool(shown) for shown in found(design, 1, fleets, rng)])
    level = differences.FALSE_ALARMS
    with patch.object(differences, "FALSE_ALARMS", np.inf):
        by_site = [each for shown in found(design, 4, fleets, rng) for each in shown if each.by == "site"]
    power = sum(each.p_value <= level for each in by_site) / fleets
    held = [holds(each, 4) for each in by_site if each.reference != OTHERS]
    return false_alarms, power, np.mean(held) if held else None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print("| Fleet | False alarms | Fourfold life found | Bounds hold |\n|---|---|---|---|")
    # lifelines only confirms each maximum, which tests/stats/test_levels.py checks, and would take most of the time.
    with threadpool_limits(1), patch.object(differences, "regression_by_lifelines", lambda fit: None):
        for number, (name, design) in enumerate(DESIGNS.items()):
            shares = study(design, arguments.fleets, np.random.default_rng([arguments.seed, number]))
            cells = ("not tested" if share is None else f"{share:.1%}" for share in shares)
            print(f"| {name} |", " | ".join(cells), "|", flush=True)
