"""How often `init` drafts a simulated export rightly, and whether it is ever wrong without a mark.

python benchmarks/recognition.py [FIRST_SEED COUNT]
"""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from exports import STYLES, judge, write_export

import rmareport


def attempt(seed, folder):
    export = write_export(seed, folder / str(seed))
    draft = rmareport.init(folder / str(seed) / "fleet", *export.files)
    return export, *judge(export, draft.read_text(encoding="utf-8"))


def study(seeds):
    tried, right, unmarked = Counter(), Counter(), Counter()
    with TemporaryDirectory() as scratch:
        for seed in seeds:
            export, wrong, wrong_without_mark = attempt(seed, Path(scratch))
            for style in (export.style, "all"):
                tried[style] += 1
                right[style] += not wrong
                unmarked[style] += len(wrong_without_mark)
            if wrong:
                print(seed, export.shape, export.style, wrong, "UNMARKED" * bool(wrong_without_mark), file=sys.stderr)
    print("| Headers | Fleets | Right | Wrong lines without a mark |\n|---|---|---|---|")
    for style in (*STYLES, "all"):
        print(f"| {style} | {tried[style]} | {right[style]} | {unmarked[style]} |")


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:] or (10_000, 240))
    study(range(first, first + count))
