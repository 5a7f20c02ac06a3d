"""How well `rmareport.label` reads the part and the work from 400 short texts, and how fast it reads many.

A model wrote and labelled the texts, without sight of the code that reads them. They are model-labelled, and come from
no real log. Tune on the `tuning` half only: once its misses have been read, the other half is no longer held out.
"""

import argparse
import os
import time
from pathlib import Path
from statistics import median

ORDERS = Path(__file__).parents[1] / "tests/data/model_labelled_orders.csv"
HALVES = ("tuning", "held_out")
SPEED_TEXTS = 100_000
ROUNDS = 3

# Polars counts the cores as it starts, and its threads keep the cores that they began with.
if __name__ == "__main__" and hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

import noisy_texts  # noqa: E402
import polars as pl  # noqa: E402

import rmareport  # noqa: E402


def words_of(part):
    return (part or "").casefold().split()


def is_part_right(order, label):
    """The last words are the same, or both are blank."""
    return words_of(label.words)[-1:] == words_of(order["part"])[-1:]


def is_part_exact(order, label):
    return words_of(label.words) == words_of(order["part"])


def is_work_right(order, label):
    return label.work == order["work"]


def labelled_halves():
    """Each half's orders with their labels. The whole file is labelled at once, and only its texts are passed on."""
    orders = pl.read_csv(ORDERS, infer_schema=False)
    labels = rmareport.label(orders.select("text"), text="text").rows
    pairs = list(zip(orders.iter_rows(named=True), labels, strict=True))
    return {half: [(order, label) for order, label in pairs if order["half"] == half] for half in HALVES}


def share(is_right, pairs):
    right = sum(is_right(*pair) for pair in pairs)
    return f"{right / len(pairs):.1%} ({right}/{len(pairs)})"


def print_accuracy(halves):
    print("Agreement with the model-labelled texts.\n")
    columns = ("Half", "Part right", "Part exactly", "Work right, where stated", "No work, where none is stated")
    noisy_texts.print_row(*columns)
    noisy_texts.print_row(*["---"] * len(columns))
    for half, pairs in halves.items():
        noisy_texts.print_row(
            half,
            share(is_part_right, pairs),
            share(is_part_exact, pairs),
            share(is_work_right, [(order, label) for order, label in pairs if order["work"]]),
            share(is_work_right, [(order, label) for order, label in pairs if not order["work"]]),
        )


def print_misses(pairs):
    print()
    for order, label in pairs:
        if not is_part_right(order, label):
            print(f"{order['text']}: the part is {order['part']!r}, but was read as {label.words!r}.")
        if not is_work_right(order, label):
            print(f"{order['text']}: the work is {order['work']!r}, but was read as {label.work!r}.")


def seconds_to_label(table):
    began = time.perf_counter()
    rmareport.label(table, text="text")
    return time.perf_counter() - began


def print_speed():
    """Each round has other texts, so that none is answered from a cache of whole texts."""
    tables = [pl.DataFrame({"text": noisy_texts.texts(SPEED_TEXTS, seed)}) for seed in range(ROUNDS)]
    times = [seconds_to_label(table) for table in tables]
    distinct = median(table.n_unique() for table in tables)
    cores = "one core" if hasattr(os, "sched_setaffinity") else "all cores"
    print(
        f"\nLabelling {SPEED_TEXTS:,} texts, of which {distinct:,} are distinct, took {median(times):.1f} s "
        f"({min(times):.1f} to {max(times):.1f}) on {cores}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=("accuracy", "speed"), default="accuracy", help="what to measure")
    parser.add_argument("--misses", choices=HALVES, help="list the texts of this half that were misread")
    flags = parser.parse_args()
    if flags.part == "speed":
        if flags.misses:
            parser.error("--misses goes with accuracy, and not with speed")
        print_speed()
    else:
        halves = labelled_halves()
        print_accuracy(halves)
        if flags.misses:
            print_misses(halves[flags.misses])
