"""How often the lives of a plain model are taken for a compound one."""

import argparse
from collections import Counter

import numpy as np
from samples import draw

from rmareport.stats.inference.compound.evidence import clearly_better_compound
from rmareport.stats.inference.fitting import fit_families, preferred
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import COMPOUND_FAMILIES

KINDS = ("complete", "right", "late entry", "interval")


def compound_found(kind, failures, rng):
    shape = rng.uniform(0.7, 4)
    size = round(failures / np.isfinite(draw(kind, 2000, shape, rng)[2]).mean())
    entry, lower, upper = draw(kind, size, shape, rng)
    fits = fit_families(Lives.of(lower, upper, entry))
    if "weibull" not in fits:
        return None
    compound = clearly_better_compound(fits[preferred(fits)], fits["weibull"], COMPOUND_FAMILIES)
    return compound.model.family if compound else None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000, help="for each row, shared among four kinds of censoring")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    generator = np.random.default_rng(arguments.seed)
    print(f"| Failures | {' | '.join(f'`{family}`' for family in COMPOUND_FAMILIES)} | Any |\n{'|---' * 6}|")
    for count in (25, 60, 400):
        found = Counter(compound_found(KINDS[n % len(KINDS)], count, generator) for n in range(arguments.samples))
        counts = [*(found[family] for family in COMPOUND_FAMILIES), arguments.samples - found[None]]
        print(f"| {count} |", " | ".join(f"{each / arguments.samples:.1%}" for each in counts), "|", flush=True)
