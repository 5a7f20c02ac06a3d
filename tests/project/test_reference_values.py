"""Every case of docs/validation.md."""

import pytest
from kit import ROOT, SHARED, needs_shared
from reference_cases import TOPICS

CASES = [
    pytest.param(case, id=f"{title}: {case.name}", marks=[needs_shared] if case.needs_tables else [])
    for title, _, cases in TOPICS
    for case in cases
]


@pytest.mark.parametrize("case", CASES)
def test_reference_value(case):
    assert [(text, ours) for text, ours, agrees in case.figures(SHARED / "data/life-tables") if not agrees] == []
    assert f"| {case.name} | {', '.join(case.reference.split())} |" in (ROOT / "docs/validation.md").read_text("utf-8")
