"""On simulated logs that name the part only in a fitter's short text: how often the part is read rightly, and how near
the fitted Weibulls come to those from the true labels. The fleets and their words are in noisy_texts.toml."""

import argparse
import math
import random
import sys
import time
import tomllib
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import polars as pl

import rmareport

SETTINGS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
FLEETS, WORDS, POSITIONS, ABBREVIATIONS = (SETTINGS[key] for key in ("fleets", "words", "positions", "abbreviations"))
BEGINNING = datetime(2018, 1, 1)
LOGGED_DAYS = 6 * 365
UNLOGGED_DAYS = 1000  # The assets are in use before the log begins, so their first items are of unknown age.
DAYS_BETWEEN_SERVICES = 150
DAYS_BETWEEN_VAGUE_FAILURES = 500
COMPANION_SHARES = {"failure": 0.08, "replacement": 0.4}
FIELD_WIDTH = 40
DAYS_IN = {"hours": 1 / 24, "days": 1, "weeks": 7, "years": 365.25}
# How often a text has each slip at a noise of 1. The first two are for each name and each word.
SLIPS = {
    "synonym": 0.4, "abbreviation": 0.45, "plural": 0.1, "word order": 0.25, "typo": 0.15, "tag": 0.2, "remark": 0.2,
    "person": 0.12, "case": 0.8, "cut": 0.5, "no position": 0.12, "no work": 0.08, "no part": 0.04,
}  # fmt: skip


class Item(NamedTuple):
    component: str
    position: str | None


class Job(NamedTuple):
    """What was truly done. In a failure only the first item failed, and a second was replaced while still good."""

    asset: str
    type: str
    start_day: float
    end_day: float
    items: tuple[Item, ...] = ()
    is_repair: bool = False


class Life(NamedTuple):
    """A row of a life table, with ages in days. `event` is 1 for a failure and 0 for a suspension."""

    component: str
    entry: float
    time: float
    event: int


class Order(NamedTuple):
    """A job, its text, and the components that the text was written to name."""

    job: Job
    text: str
    named: tuple[str, ...]


@dataclass(frozen=True)
class Fleet:
    orders: list[Order]
    lives: list[Life]


@dataclass(frozen=True)
class Match:
    """A true component against the run's group. A ratio is the run's over the reference's, or None without a fit."""

    component: str
    group: str | None
    shape_ratio: float | None = None
    scale_ratio: float | None = None
    is_shape_within: bool = False
    is_scale_within: bool = False


@dataclass(frozen=True)
class Comparison:
    right_share: float
    matches: list[Match]


def parts_of(kind):
    return {part["names"][0]: part for part in FLEETS[kind]["parts"]}


def next_stop(part, renewed_day, running_day, rng):
    """The day and type of the next stop of an item that has survived to `running_day`."""
    shape, scale, entry = part["shape"], part["scale_days"], running_day - renewed_day
    age = scale * ((entry / scale) ** shape + rng.expovariate(1)) ** (1 / shape)
    planned_age = max(entry + 1, part.get("planned_days", math.inf) * rng.uniform(0.9, 1.1))
    return renewed_day + min(age, planned_age), "failure" if age < planned_age else "replacement"


def renewals(kind, asset, rng):
    """One asset's failures and replacements, and the lives whose age the log could tell."""
    parts = parts_of(kind)
    items = [Item(name, position) for name, part in parts.items() for position in part.get("positions", [None])]
    renewed, running = dict.fromkeys(items, -UNLOGGED_DAYS), dict.fromkeys(items, -UNLOGGED_DAYS)
    due = {item: next_stop(parts[item.component], renewed[item], running[item], rng) for item in items}
    jobs, lives, of_known_age = [], [], set()

    def end_life(item, day, has_failed):
        if item in of_known_age and day > running[item]:
            lives.append(Life(item.component, running[item] - renewed[item], day - renewed[item], int(has_failed)))

    while due[first := min(due, key=due.get)][0] < LOGGED_DAYS:
        (start, type_), part = due[first], parts[first.component]
        end = start + rng.uniform(1, 8) / 24
        is_repair = type_ == "failure" and rng.random() < part.get("repaired", 0)
        has_companion = "companion" in part and not is_repair and rng.random() < COMPANION_SHARES[type_]
        stopped = (first, Item(part["companion"], None)) if has_companion else (first,)
        for item in stopped:
            end_life(item, start, item == first and type_ == "failure")
            running[item] = end
            if not is_repair:
                renewed[item] = end
                if start >= 0:
                    of_known_age.add(item)
            due[item] = next_stop(parts[item.component], renewed[item], end, rng)
        if start >= 0:
            jobs.append(Job(asset, type_, start, end, stopped, is_repair))
    for item in items:
        end_life(item, LOGGED_DAYS, False)
    return jobs, lives


def other_jobs(kind, asset, rng):
    """The jobs that end no part's life: services, of which a third name a part, and failures of no part."""
    for type_, mean_gap in (("service", DAYS_BETWEEN_SERVICES), ("failure", DAYS_BETWEEN_VAGUE_FAILURES)):
        day = 0
        while (day := day + rng.expovariate(1 / mean_gap)) < LOGGED_DAYS:
            part = rng.choice(FLEETS[kind]["parts"])
            item = Item(part["names"][0], rng.choice(part.get("positions", [None])))
            items = (item,) if type_ == "service" and rng.random() < 1 / 3 else ()
            yield Job(asset, type_, day, day + rng.uniform(0.5, 3) / 24, items)


class Fitter:
    """Writes texts, which are tidy and complete at a noise of 0 and have every slip in `SLIPS` at a noise of 1."""

    def __init__(self, kind, noise, rng):
        self.fleet, self.parts, self.noise, self.rng = FLEETS[kind], parts_of(kind), noise, rng

    def slips(self, name):
        return self.rng.random() < self.noise * SLIPS[name]

    def one_of(self, names):
        return self.rng.choice(names[1:]) if names[1:] and self.slips("synonym") else names[0]

    def name(self, item):
        name = self.one_of(self.parts[item.component]["names"])
        if self.slips("plural"):
            name += "es" if name.endswith("sh") else "s"
        if item.position is None or self.slips("no position"):
            return name
        position = self.one_of(POSITIONS[item.position])
        return f"{name} {position}" if self.slips("word order") else f"{position} {name}"

    def sentence(self, job):
        names = [self.name(item) for item in job.items]
        every = f" {self.one_of(WORDS['joints'])} ".join(names)
        if job.type == "service":
            return f"{self.rng.choice(WORDS['service'])} {every}"
        work = self.one_of(WORDS["repair" if job.is_repair else "replace"])
        action = f"{every} {work}" if self.slips("word order") else f"{work} {every}"
        if job.type == "replacement":
            return action
        fault = self.rng.choice(self.parts[job.items[0].component]["faults"])
        complaint = f"{fault} {names[0]}" if self.slips("word order") else f"{names[0]} {fault}"
        if len(names) == 2:
            return self.rng.choice((action, f"{complaint}, {work} with {names[1]}"))
        # A complaint alone is a whole text for a replacement, but for a repair it is a slip.
        says_no_work = self.slips("no work") if job.is_repair else self.rng.random() < 0.4
        if says_no_work:
            return complaint
        return self.rng.choice((action, f"{complaint} - {work}", f"{work} {names[0]}, {fault}"))

    def mistype(self, word):
        """Drops a letter, doubles one, or swaps two."""
        if len(word) < 5:
            return word
        at = self.rng.randrange(1, len(word) - 1)
        one, other = word[at : at + 2]
        return word[:at] + self.rng.choice((other, one + one + other, other + one)) + word[at + 2 :]

    def roughen(self, sentence, asset):
        words = [
            self.rng.choice(ABBREVIATIONS[word]) if word in ABBREVIATIONS and self.slips("abbreviation") else word
            for word in sentence.split()
        ]
        if self.slips("typo"):
            at = self.rng.randrange(len(words))
            words[at] = self.mistype(words[at])
        if self.slips("tag"):
            words.insert(self.rng.choice((0, len(words))), asset)
        if self.slips("remark"):
            words.append(self.rng.choice(("{}", "- {}", "({})")).format(self.rng.choice(WORDS["remarks"])))
        if self.slips("person"):
            words.append(self.rng.choice(("{}", "- {}", "per {}")).format(self.rng.choice(WORDS["people"])))
        text = " ".join(words)
        if self.slips("case"):
            text = self.rng.choice((str.upper, str.upper, str.capitalize, str.title))(text)
        return text[:FIELD_WIDTH].rstrip() if self.slips("cut") else text

    def write(self, job):
        if job.items and not (job.type == "failure" and self.slips("no part")):
            named = tuple(item.component for item in job.items)
            return Order(job, self.roughen(self.sentence(job), job.asset), named)
        sentence = self.rng.choice(self.fleet["routines" if job.type == "service" else "vague"])
        return Order(job, self.roughen(sentence, job.asset), ())


def simulate(kind, seed, noise):
    """A fleet of one of the `FLEETS`. Its jobs and lives depend on the seed alone, so noise changes only the texts."""
    rng = random.Random(f"{kind} {seed}")
    jobs, lives = [], []
    for number in range(FLEETS[kind]["assets"]):
        asset = FLEETS[kind]["tag"].format(101 + number)
        its_jobs, its_lives = renewals(kind, asset, rng)
        jobs += [*its_jobs, *other_jobs(kind, asset, rng)]
        lives += its_lives
    fitter = Fitter(kind, noise, rng)
    return Fleet([fitter.write(job) for job in sorted(jobs, key=lambda job: job.start_day)], lives)


def texts(count, seed):
    """Texts from all kinds of fleet at a noise of 1. Most end in a request's number, so that most are distinct."""
    rng = random.Random(seed)
    written = []
    while len(written) < count:
        for kind in FLEETS:
            written += [order.text for order in simulate(kind, rng.getrandbits(32), 1).orders]
    return [f"{text} WR{rng.randrange(10**6)}" if rng.random() < 0.6 else text for text in rng.sample(written, count)]


def log_of(fleet):
    """The export, which has no column for the component, the position or the action."""

    def moment(day):
        return f"{BEGINNING + timedelta(days=day):%Y-%m-%d %H:%M}"

    return pl.DataFrame(
        {
            "order number": f"WO{40001 + number}",
            "asset": job.asset,
            "order type": job.type,
            "start": moment(job.start_day),
            "end": moment(job.end_day),
            "cost": round((job.end_day - job.start_day) * 24 * (900 if job.type == "failure" else 200), 2),
            "description": text,
        }
        for number, (job, text, _) in enumerate(fleet.orders)
    )


def reference_fits(fleet):
    """Each component's Weibull from its true lives, with 90% bounds."""
    table = pl.DataFrame(fleet.lives, orient="row")
    groups = rmareport.fit(table, columns={"component": "component"}, model="weibull", unit="days", confidence=0.9)
    return {group.component: group for group in groups}


def groups_from(log):
    """What `init` and `run` make of a log, with no setting changed."""
    with TemporaryDirectory() as name:
        file, folder = Path(name, "orders.csv"), Path(name, "fleet")
        log.write_csv(file)
        rmareport.init(folder, file)
        return rmareport.run(folder, formats=["json"]).results.groups


def failures_by_label(fleet, labels):
    """How many failures of each true component were given each label, on the orders that name just that part."""
    pairs = zip(fleet.orders, labels, strict=True)
    return Counter((o.named[0], label) for o, label in pairs if o.job.type == "failure" and len(o.named) == 1)


def right_share(fleet, labels, counts, matched):
    """An order is right if its label stands for a part that it names, or if it names none and has no label.

    Where two components are matched to one label, it stands only for the one that gave it more failures.
    """
    stands_for = {label: part for part, label in sorted(matched.items(), key=counts.get) if label is not None}
    pairs = zip(fleet.orders, labels, strict=True)
    return mean(stands_for.get(label) in order.named if order.named else label is None for order, label in pairs)


def match(reference, label, groups):
    """The run's Weibull is judged even where it chose another family. The asset as a whole is no part's group."""
    named = [group for group in groups if label and (group.component or "").casefold() == label.casefold()]
    group = max(named, key=lambda group: group.failures, default=None)
    weibull = group and group.fits.weibull
    if not weibull:
        return Match(reference.component, label)
    shape, scale = weibull.shape.value, weibull.scale.value * DAYS_IN[group.unit]
    return Match(
        reference.component,
        label,
        shape_ratio=shape / reference.shape.value,
        scale_ratio=scale / reference.scale.value,
        is_shape_within=reference.shape.lower <= shape <= reference.shape.upper,
        is_scale_within=reference.scale.lower <= scale <= reference.scale.upper,
    )


def compare(fleet):
    """The run on a fleet's texts against its true lives. A component's group is the one with most of its failures."""
    log = log_of(fleet)
    labels = [row.component for row in rmareport.label(log, text="description").rows]
    counts = failures_by_label(fleet, labels)
    matched = {}
    for (component, label), _ in counts.most_common():
        matched.setdefault(component, label)
    groups = groups_from(log)
    matches = [match(fit, matched.get(component), groups) for component, fit in reference_fits(fleet).items()]
    return Comparison(right_share(fleet, labels, counts, matched), matches)


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def figure_cells(matches, figure):
    """The share within bounds, and the median and worst ratios. A component without a fit is outside the bounds."""
    within = f"{mean(getattr(one, f'is_{figure}_within') for one in matches):.0%}"
    ratios = [(ratio, one.component) for one in matches if (ratio := getattr(one, f"{figure}_ratio"))]
    if not ratios:
        return within, "", ""
    worst, component = max(ratios, key=lambda pair: abs(math.log(pair[0])))
    return within, f"{median(ratio for ratio, _ in ratios):.2f}", f"{worst:.2f} ({component})"


def study(kinds, noises, seeds):
    print("Ratios are of the fit from the texts to the fit from the true lives, whose 90% bounds are meant.\n")
    columns = ["Fleet", "Noise", "Right part", "Components fitted"]
    columns += [f"{figure} {cell}" for figure in ("Shape", "Scale") for cell in ("within bounds", "median", "worst")]
    print_row(*columns)
    print_row(*["---"] * len(columns))
    for kind in kinds:
        for noise in noises:
            comparisons = [compare(simulate(kind, seed, noise)) for seed in seeds]
            matches = [one for comparison in comparisons for one in comparison.matches]
            print_row(
                kind.replace("_", " "),
                f"{noise:g}",
                f"{mean(comparison.right_share for comparison in comparisons):.1%}",
                f"{sum(one.shape_ratio is not None for one in matches)} of {len(matches)}",
                *figure_cells(matches, "shape"),
                *figure_cells(matches, "scale"),
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the first fleet in each row")
    parser.add_argument("--samples", type=int, default=5, help="simulated fleets for each row")
    parser.add_argument("--kinds", nargs="+", choices=FLEETS, default=list(FLEETS), help="the kinds of fleet")
    parser.add_argument("--noise", nargs="+", type=float, default=[0, 0.5, 1], help="0 is tidy, and 1 is very rough")
    parser.add_argument("--without", nargs="+", choices=SLIPS, default=[], help="slips that the fitters never make")
    flags = parser.parse_args()
    SLIPS.update(dict.fromkeys(flags.without, 0))
    if flags.samples < 1:
        parser.error("--samples must be at least 1")
    started = time.perf_counter()
    study(flags.kinds, flags.noise, range(flags.seed, flags.seed + flags.samples))
    print(f"The study took {time.perf_counter() - started:.0f} s.", file=sys.stderr)
