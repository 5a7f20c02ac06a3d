"""Each finding has its sentence, and each sentence its finding. Many are rare, so this reads the source."""

import ast
import inspect
from collections import defaultdict

import pytest
from kit import ROOT

from rmareport.wording.sentences import sentences_by_code


def finding_calls(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "finding":
            yield node


def is_spelled_out(call):
    """Whether the call shows its code and the names of its values, so that a reader can search for them."""
    has_code = len(call.args) == 1 and isinstance(call.args[0], ast.Constant)
    return has_code and all(keyword.arg for keyword in call.keywords)


def mismatches(sources, sentences):
    """What is wrong between the findings in `sources`, by file name, and the `sentences`, by code."""
    given = defaultdict(set)
    for file, source in sources.items():
        for call in finding_calls(source):
            if not is_spelled_out(call):
                yield f"{file}:{call.lineno}: write the code as a string, and each value by its name"
                continue
            code, names = call.args[0].value, {keyword.arg for keyword in call.keywords}
            given[code] |= names
            if fault := fault_of_call(code, names, sentences):
                yield f"{file}:{call.lineno}: {fault}"
    for code, sentence in sentences.items():
        if code not in given:
            yield f"no finding uses the sentence {code}"
        elif never := set(inspect.signature(sentence).parameters) - given[code]:
            yield f"no finding gives {code} its {', '.join(sorted(never))}"


def fault_of_call(code, names, sentences):
    if code not in sentences:
        return f"{code} has no sentence"
    try:
        inspect.signature(sentences[code]).bind(**dict.fromkeys(names))
    except TypeError:
        return f"{code} takes other values"
    return None


def test_findings_and_sentences_match():
    paths = [*(ROOT / "rmareport").rglob("*.py"), *(ROOT / "pipelines").rglob("*.py")]
    sources = {path.relative_to(ROOT): path.read_text(encoding="utf-8") for path in sorted(paths)}
    assert list(mismatches(sources, sentences_by_code())) == []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("finding('worn', age=1, unit='h'); finding('worn', age=2)", []),
        ("finding('worn', age=1, unit='h'); finding('torn')", ["a.py:1: torn has no sentence"]),
        ("finding('worn', age=1, unit='h'); finding('worn')", ["a.py:1: worn takes other values"]),
        ("finding('worn', age=1, unit='h', cost=2)", ["a.py:1: worn takes other values"]),
        ("finding('worn', age=1)", ["no finding gives worn its unit"]),
        ("pass", ["no finding uses the sentence worn"]),
        (
            "finding('worn', **values)",
            ["a.py:1: write the code as a string, and each value by its name", "no finding uses the sentence worn"],
        ),
    ],
)
def test_each_kind_of_mismatch_is_seen(source, expected):
    assert list(mismatches({"a.py": source}, {"worn": lambda age, unit="h": ""})) == expected
