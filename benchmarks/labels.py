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
THEIR_WORK = {"Replace": "replace", "Repair": "repair", "Modify": "repair", "Minor Maint": "service", "CM": "inspect"}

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


def print_excavators(folder):
    """Agreement with the labels that Hodkiewicz and Ho's rules gave to the same orders. They serve for scoring only.

    Their parts are a few dozen subsystems. So each of our components stands for the one that most of its orders have,
    which is learned from the even rows to score the odd ones, and the reverse.
    """
    labelled = rmareport.label(folder / "excavators.csv", text="OriginalShorttext")
    theirs = pl.read_csv(folder / "excavators-cleaned.csv", infer_schema=False, encoding="utf8-lossy", null_values="NA")
    ours = pl.DataFrame([row.model_dump(exclude={"also"}) for row in labelled.rows], infer_schema_length=None)
    rows = ours.with_columns(pl.col("text").str.strip_chars()).join(
        theirs.with_columns(text=pl.col("OriginalShorttext").str.strip_chars()).unique("text", keep="first"), on="text"
    )
    rows = rows.sort("line").with_columns(is_odd=pl.int_range(pl.len()) % 2 == 1)
    print(f"{rows.height:,} of {ours.height:,} orders are in both files.\n")
    noisy_texts.print_row("Label", "Orders that we label", "Orders that they label", "Both", "Agreement")
    noisy_texts.print_row(*["---"] * 5)
    side = pl.col("position").str.extract(r"\b(left and right|left|right)\b")
    their_side = pl.col("Location").str.extract(r"(Left_Right|Left|Right)").str.replace("_", " and ").str.to_lowercase()
    their_work = pl.col("Action").str.split("_").list.eval(pl.element().replace_strict(THEIR_WORK, default=None))
    their_work = pl.when(their_work.list.drop_nulls().list.len() > 0).then(their_work)
    rows = with_their_usual_part(rows)
    for name, our_label, their_label, agrees in (
        ("Part", pl.col("component"), pl.col("Part"), pl.col("Part").str.split("_").list.contains(pl.col("usual"))),
        ("Work", pl.col("work"), their_work, their_work.list.contains(pl.col("work"))),
        ("Side", side, their_side, side == their_side),
        ("Leak or not", pl.col("mode"), pl.col("FM"), (pl.col("mode") == "leak") == pl.col("FM").str.contains("Leak")),
    ):
        shares = rows.select(our_label.is_not_null().mean().alias("ours"), their_label.is_not_null().mean()).row(0)
        both = rows.filter(our_label.is_not_null() & their_label.is_not_null())
        agreement = both.select(agrees.fill_null(False).mean()).item()
        noisy_texts.print_row(name, *(f"{each:.0%}" for each in shares), f"{both.height:,}", f"{agreement:.0%}")
    commonest = rows["Part"].drop_nulls().str.split("_").explode().value_counts()["count"].max()
    print(f"\nTheir commonest part for every order would agree in {commonest / rows['Part'].count():.0%}.")


def with_their_usual_part(rows):
    """Adds `usual`: the part that they most often give to our component, in the other half of the rows."""
    pairs = rows.select("component", is_odd=~pl.col("is_odd"), usual=pl.col("Part").str.split("_")).explode("usual")
    counts = pairs.drop_nulls().group_by(pl.all()).len().sort("len", "usual", descending=True)
    return rows.join(counts.unique(["component", "is_odd"], keep="first"), on=["component", "is_odd"], how="left")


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
    parser.add_argument("--excavators", type=Path, metavar="FOLDER", help="score the excavators' files instead")
    flags = parser.parse_args()
    if flags.excavators:
        print_excavators(flags.excavators)
    elif flags.part == "speed":
        if flags.misses:
            parser.error("--misses goes with accuracy, and not with speed")
        print_speed()
    else:
        halves = labelled_halves()
        print_accuracy(halves)
        if flags.misses:
            print_misses(halves[flags.misses])
