"""Simulated fleets in many shapes, with shuffled and decoy columns, and with plain, foreign, vague or no headers."""

import pytest
from exports import SHAPES, STYLES
from recognition import attempt


@pytest.mark.slow
def test_nine_drafts_in_ten_are_right_and_no_wrong_line_is_unmarked(tmp_path):
    attempts = [attempt(seed, tmp_path) for seed in range(4 * len(SHAPES))]
    assert {export.style for export, _, _ in attempts} == set(STYLES)
    assert [(export.shape, unmarked) for export, _, unmarked in attempts if unmarked] == []
    wrong = [(export.shape, export.style, faults) for export, faults, _ in attempts if faults]
    assert len(wrong) <= len(attempts) / 10, wrong
