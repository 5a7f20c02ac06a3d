"""On simulated work orders whose lives are not one Weibull: what the advice costs above the true optimum, how often
it claims what is not there, and whether the bounds hold. The truths and their costs are in true_lives.py."""

import argparse
import sys
import time
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import true_lives as truth
from true_lives import like_sites

import rmareport

SIZES = (400, 60)
THIN_FAILURES = 5
SIBLINGS = 10
# Where assets differ, one in six lives 1.6 times as long as the median asset, or longer.
ASSET_SPREAD = 0.5
# Two failures on one date are one stop, so a log of dates hides the shortest lives. No bounds could allow for that,
# so the coverage of a life is measured on times of day if more than this share of it ends within a day.
MOST_HIDDEN_BY_DATES = 0.005
FIGURES = ("b10", "median", "mttf", "reliability", "early share")

# Except in the third, the assets stand at two sites that make no difference, so a needless split has its price.
KINDS = {
    "One Weibull": like_sites(truth.one_weibull),
    "Early failures, then wear": like_sites(truth.early_then_wear),
    "Two sites, one with four times the life": truth.unlike_sites,
    "A bathtub": like_sites(truth.bathtub),
    "Chance failures, then steep wear": like_sites(truth.chance_then_wear),
    "A failure-free period": like_sites(truth.failure_free),
}
# These have the sites' lives, and the spread between assets. No site makes a difference, and only the last three wear.
NO_DIFFERENCE = {
    "No wear: a constant rate": (like_sites(truth.constant_rate), 0),
    "No wear: a shape below 1": (like_sites(truth.falling_rate), 0),
    "No wear: assets differ in their rates": (like_sites(truth.constant_rate), ASSET_SPREAD),
    "No wear: early failures, then a constant rate": (like_sites(truth.early_then_constant), 0),
    "Wear: assets alike": (like_sites(truth.one_weibull), 0),
    "Wear: assets differ": (like_sites(truth.one_weibull), ASSET_SPREAD),
    "Wear: assets differ, at four sites": (like_sites(truth.one_weibull, 4), ASSET_SPREAD),
}


class Kinship(NamedTuple):
    """`shapes` draws the thin group's shape and then its siblings'. If all are drawn alike, they are exchangeable."""

    shapes: Callable
    is_exchangeable: bool


LIKE = Kinship(lambda rng: [rng.uniform(1.5, 4)] * (1 + SIBLINGS), True)
KINSHIPS = {
    "Like": LIKE,
    "Like, and none wears": Kinship(lambda rng: [1] * (1 + SIBLINGS), True),
    "Shapes from 0.8 to 6": Kinship(lambda rng: np.exp(rng.uniform(np.log(0.8), np.log(6), 1 + SIBLINGS)), True),
    "Only the thin group wears": Kinship(lambda rng: [rng.uniform(2.5, 4)] + [1] * SIBLINGS, False),
    "Only the siblings wear": Kinship(lambda rng: [1] + [rng.uniform(2.5, 4)] * SIBLINGS, False),
}


@dataclass(frozen=True)
class Study:
    """The command's flags."""

    seed: int
    samples: int
    families: int
    only: str
    workers: int

    def generators(self, label, count):
        """One for each sample, so that a sample is the same whichever rows are run, and however many samples."""
        return [np.random.default_rng([self.seed, zlib.crc32(label.encode()), sample]) for sample in range(count)]

    def rows(self, cases, sizes):
        """Each row's label, case and number of failures."""
        every = ((f"{name} | {size}", case, size) for size in sizes for name, case in cases.items())
        return [row for row in every if self.only.lower() in row[0].lower()]

    def analyse(self, groups):
        """Each group's result, as a dictionary, from one run."""
        with TemporaryDirectory() as name:
            truth.write_fleet(groups, Path(name))
            results = rmareport.run(name, formats=["json"], workers=self.workers).results
        by_class = {group.class_: group.model_dump() for group in results.groups}
        return [by_class[str(number)] for number in range(len(groups))]


def result_for(site, result):
    """The site's segment, or else the whole group."""
    segments = result.get("segments") or []
    return next((part for part in segments if (part["by"], part["value"]) == ("site", site)), result)


def says_replace(group, result):
    return any(result_for(site, result)["pm"]["verdict"] == "replace" for site in group.lives)


def excess_costs(group, result):
    """The share by which all the assets cost more than their optimum: following `replace`, and the best age."""
    on_verdict = on_best_age = least = 0
    for site, assets in Counter(asset.site for asset in group.assets).items():
        life = group.lives[site]
        advice = result_for(site, result)["pm"]
        age = advice["interval"]["value"]
        on_verdict += assets * life.cost_rate(age if advice["verdict"] == "replace" else None)
        on_best_age += assets * life.cost_rate(age)
        least += assets * life.least_cost_rate
    return on_verdict / least - 1, on_best_age / least - 1


def mean_and_error(values):
    return f"{np.mean(values):.1%} ± {np.std(values, ddof=1) / np.sqrt(len(values)):.1%}"


def shares(words):
    return ", ".join(f"{word} {count / len(words):.0%}" for word, count in Counter(words).most_common())


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_heading(caption, *columns):
    print(f"\n{caption}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def cost_of_kinds(study):
    caption = "The cost above the optimum, with its standard error."
    columns = ("Following `replace`", "Following the best age", "Split", "Models", "Advised from")
    print_heading(caption, "The truth", "Failures", *columns)
    for size in SIZES:
        means = []
        for label, draw_lives, _ in study.rows(KINDS, [size]):
            groups = [truth.draw_group(draw_lives(rng), size, rng) for rng in study.generators(label, study.samples)]
            results = study.analyse(groups)
            excess = np.array(list(map(excess_costs, groups, results)))
            means.append(excess)
            followed = [result_for(site, r) for g, r in zip(groups, results, strict=True) for site in g.lives]
            print_row(
                label,
                *map(mean_and_error, excess.T),
                f"{np.mean([bool(result.get('segments')) for result in results]):.0%}",
                shares([part["model"] for part in followed]),
                shares([part["pm"].get("source", "unstated") for part in followed]),
            )
        if len(means) == len(KINDS):
            print_row("The mean of all kinds", str(size), *map(mean_and_error, np.mean(means, axis=0).T), "", "", "")


def draw_families(study, label, kinship, sibling_failures):
    """All the groups, family by family, and for each family the places of those that are judged.

    Where the siblings are as thin as the first group and drawn like it, each is judged, since that costs little more.
    """
    judged_count = 1 + SIBLINGS if kinship.is_exchangeable and sibling_failures == THIN_FAILURES else 1
    groups = []
    judged = []
    for number, rng in enumerate(study.generators(label, study.families)):
        judged.append(range(len(groups), len(groups) + judged_count))
        for shape, failures in zip(kinship.shapes(rng), [THIN_FAILURES] + [sibling_failures] * SIBLINGS, strict=True):
            group = truth.draw_young_group(truth.weibull(shape, rng.uniform(150, 700)), failures, rng)
            groups.append(replace(group, component=f"shared part {number}"))
    return groups, np.array(judged)


def cost_of_thin_groups(study):
    caption = (
        f"The cost above the optimum at {THIN_FAILURES} failures: with {SIBLINGS} siblings, for the same lives alone, "
        "and the loss from having siblings. Standard errors are between families."
    )
    columns = ("Following `replace`", "Alone", "Loss", "Following the best age", "Alone", "Loss")
    print_heading(caption, "Siblings", "Failures of each", *columns, "Says `replace`", "Alone")
    for label, kinship, failures in study.rows(KINSHIPS, (THIN_FAILURES, 30)):
        groups, judged = draw_families(study, label, kinship, failures)
        thin = [groups[place] for place in judged.flat]
        results = study.analyse(groups + [replace(group, component=None) for group in thin])
        together = _means_by_family(thin, [results[place] for place in judged.flat], study.families)
        alone = _means_by_family(thin, results[len(groups) :], study.families)
        loss = together - alone
        figures = (together[0], alone[0], loss[0], together[1], alone[1], loss[1], together[2], alone[2])
        print_row(label, *map(mean_and_error, figures))


def _means_by_family(groups, results, families):
    """Three rows, with a column for each family: the two excess costs, and the share that says `replace`."""
    scores = [(*excess_costs(g, r), says_replace(g, r)) for g, r in zip(groups, results, strict=True)]
    return np.reshape(scores, (families, -1, 3)).mean(axis=1).T


def false_alarms(study):
    caption = "Where the site makes no difference. `replace` is false in the rows without wear, and a split in all."
    print_heading(caption, "The truth", "Failures", "Says `replace`", "Has `segments`")
    for label, (draw_lives, spread), size in study.rows(NO_DIFFERENCE, SIZES):
        generators = study.generators(label, study.samples)
        groups = [truth.draw_group(draw_lives(rng), size, rng, spread) for rng in generators]
        results = study.analyse(groups)
        is_split = [bool(result.get("segments")) for result in results]
        print_row(label, mean_and_error(list(map(says_replace, groups, results))), mean_and_error(is_split))


def bounds_held(group, result):
    """Each figure's name, and whether its bounds hold the truth, or None if it has none.

    Sites that differ are each judged, by the group's figures if it was not split. Like sites are judged as one group.
    """
    sites_differ = len(set(group.lives.values())) > 1
    for life, site in {life: site for site, life in group.lives.items()}.items():
        part = result_for(site, result) if sites_differ else result
        yield "b10", _holds(part["b10"], life.age_at(0.1))
        yield "median", _holds(part["median"], life.age_at(0.5))
        yield "mttf", _holds(part["mttf"], life.mean)
        yield "reliability", _holds(part["reliability"], life.survival(part.get("mission") or result["mission"]))
        if life.early_share:
            early = part.get("early_failures")
            yield "early share", _holds(early["share"], life.early_share) if early else None


def _holds(estimate, true_value):
    """One missing bound leaves that side open."""
    lower, upper = estimate["lower"], estimate["upper"]
    if lower is None and upper is None:
        return None
    return bool((lower is None or lower <= true_value) and (upper is None or true_value <= upper))


def _coverage_cells(groups, results):
    outcomes = [outcome for pair in zip(groups, results, strict=True) for outcome in bounds_held(*pair)]
    for figure in FIGURES:
        every = [held for name, held in outcomes if name == figure]
        bounded = [held for held in every if held is not None]
        if bounded:
            yield f"{np.mean(bounded):.1%} ({len(bounded)}/{len(every)})"
        else:
            yield "no bounds" if every else ""


def _showing_every_life(group):
    is_hidden = any(1 - life.survival(1) > MOST_HIDDEN_BY_DATES for life in group.lives.values())
    return replace(group, is_dated=group.is_dated and not is_hidden)


def coverage(study):
    caption = "How often the 90% bounds hold the truth. In brackets, how many had bounds, of all that were judged."
    print_heading(caption, "The truth", "Failures", "Model", *FIGURES)
    kinds = KINDS | {"Only a share can fail": like_sites(truth.defective)}
    for label, draw_lives, size in study.rows(kinds, SIZES):
        generators = study.generators(label, study.samples)
        groups = [_showing_every_life(truth.draw_group(draw_lives(rng), size, rng)) for rng in generators]
        print_row(label, "chosen", *_coverage_cells(groups, study.analyse(groups)))
        family = groups[0].lives["site 1"].family
        try:
            results = study.analyse([replace(group, model=family) for group in groups])
        except rmareport.ConfigError as error:
            print(str(error).splitlines()[0], file=sys.stderr)
            print_row(label, f"`{family}`", *["refused"] * len(FIGURES))
        else:
            print_row(label, f"`{family}`", *_coverage_cells(groups, results))

    for label, kinship, failures in study.rows({"A thin group with like siblings, each of": LIKE}, (THIN_FAILURES, 30)):
        groups, judged = draw_families(study, label, kinship, failures)
        thin = [groups[place] for place in judged.flat]
        for title, family in (("chosen", None), ("`weibull`", "weibull")):
            results = study.analyse([replace(group, model=family) for group in groups])
            print_row(label, title, *_coverage_cells(thin, [results[place] for place in judged.flat]))


TABLES = {"kinds": cost_of_kinds, "thin": cost_of_thin_groups, "alarms": false_alarms, "coverage": coverage}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="from which all parameters and lives are drawn")
    parser.add_argument("--samples", type=int, default=200, help="simulated groups for each row")
    parser.add_argument("--families", type=int, default=40, help="thin groups with their siblings, for each row")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES), help="the tables to make")
    parser.add_argument("--only", default="", help='only the rows that hold this text, such as "bathtub | 60"')
    parser.add_argument("--workers", type=int, default=1, help="processes for each run")
    flags = vars(parser.parse_args())
    if min(flags["samples"], flags["families"]) < 2:
        parser.error("a standard error needs --samples and --families of at least 2")
    for table in flags.pop("tables"):
        started = time.perf_counter()
        TABLES[table](Study(**flags))
        print(f"The table `{table}` took {time.perf_counter() - started:.0f} s.", file=sys.stderr)
