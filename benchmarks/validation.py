"""Write docs/validation.md: each method's formula, and our figures beside the references."""

import argparse
from decimal import Decimal
from pathlib import Path

from reference_cases import TOPICS

INTRODUCTION = """\
# Validation

Each figure is computed by rmareport, and must meet its reference to within one unit of the last digit shown. The
references are closed forms, textbook examples, and fits on which two independent solvers agree.

The named tables are not part of rmareport. `power_transformer.csv` is example data published by RTE with its relife
library. The others were compiled by Meeker and Escobar (1998), and come with the SMRD package for R. With those files
in a folder, `python benchmarks/validation.py FOLDER` writes this page.
"""


def like(text, value):
    """The value in the same form as the reference, with one more digit."""
    digits = Decimal(text).as_tuple()
    return f"{value:.{len(digits.digits)}e}" if "e" in text else f"{value:.{1 - digits.exponent}f}"


def page(tables):
    lines = [INTRODUCTION]
    for title, formula, cases in TOPICS:
        lines += [f"## {title}\n\n{formula}\n", "| Case | Reference | rmareport | Agrees |", "|---|---|---|---|"]
        for case in cases:
            texts, values, agree = zip(*case.figures(tables), strict=True)
            ours = ", ".join(map(like, texts, values))
            lines.append(f"| {case.name} | {', '.join(texts)} | {ours} | {'yes' if all(agree) else '**no**'} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", type=Path, help="the folder of the public life tables")
    text = page(parser.parse_args().tables)
    (Path(__file__).parent.parent / "docs/validation.md").write_text(text, encoding="utf-8")
