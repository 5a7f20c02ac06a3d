"""Templates lay out what they are given. Verdicts belong in the results, and selecting and counting in the views."""

import re

import pytest
from jinja2 import Environment, nodes
from kit import ROOT, pumps, run, unpack_stored_fleet

import rmareport
from rmareport.errors import ConfigError
from rmareport.foundation.parallel import in_process
from rmareport.report.render import Issue, write_reports
from rmareport.results.evidence import Evidence

FOLDER = ROOT / "templates"
TEMPLATES = sorted(FOLDER.rglob("*.j2"))
ORDERINGS = {"<", "<=", ">", ">=", "lt", "lteq", "le", "gt", "gteq", "ge", "lessthan", "greaterthan"}
ARITHMETIC = (nodes.Add, nodes.Sub, nodes.Mul, nodes.Div, nodes.FloorDiv, nodes.Mod, nodes.Pow, nodes.Neg)
WORK_OF_VIEWS = {
    "select",
    "selectattr",
    "reject",
    "rejectattr",
    "sort",
    "groupby",
    "unique",
    "sum",
    "min",
    "max",
    "abs",
}


def name_of(path):
    return path.relative_to(FOLDER).as_posix()


def is_number(node):
    return isinstance(node, nodes.Const) and type(node.value) in (int, float)


def decides(node):
    """Whether this part of a template compares with a number, orders two values, computes, selects or sorts."""
    if isinstance(node, nodes.Compare):
        sides = [node.expr, *(operand.expr for operand in node.ops)]
        return any(operand.op in ORDERINGS for operand in node.ops) or any(map(is_number, sides))
    if isinstance(node, nodes.Test):
        return node.name in ORDERINGS or any(map(is_number, node.args))
    if isinstance(node, nodes.Filter):
        return node.name in WORK_OF_VIEWS
    return isinstance(node, ARITHMETIC)


def lines_that_decide(text):
    return [node.lineno for node in Environment().parse(text).find_all(nodes.Expr) if decides(node)]


@pytest.mark.parametrize("path", TEMPLATES, ids=name_of)
def test_a_template_decides_nothing(path):
    assert lines_that_decide(path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "expression", ["p < 0.01", "now > before", "n == 1", "p is ge 0.1", "0.9 * n", "checks | selectattr('count')"]
)
def test_a_decision_in_a_template_would_be_found(expression):
    assert lines_that_decide(f"<p>\n{{% if {expression} %}}x{{% endif %}}") == [2]


@pytest.mark.parametrize("path", sorted(path for path in FOLDER.rglob("*") if path.is_file()), ids=name_of)
def test_no_line_is_longer_than_the_code_allows(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if len(line) > 120] == []


def test_every_macro_has_a_comment_above_it():
    text = "\n".join(path.read_text(encoding="utf-8") for path in TEMPLATES)
    macros = re.findall(r"(#\}\n)?[ ]*\{% macro (\w+)", text)
    assert macros and [name for comment, name in macros if not comment] == []


def fleet_with_templates(folder, **templates):
    fleet = pumps(folder, [("A", "", "failure", 10, 11)])
    for name, text in templates.items():
        (fleet / "templates" / name).parent.mkdir(parents=True, exist_ok=True)
        (fleet / "templates" / name).write_text(text, encoding="utf-8")
    return fleet


def test_a_new_section_takes_one_file_and_one_line(tmp_path):
    report = (FOLDER / "report.html.j2").read_text(encoding="utf-8")
    templates = {
        "report.html.j2": report.replace("sections = [\n", 'sections = [\n  ("stops", "Stops"),\n'),
        "sections/stops.html.j2": '{{ parts.tile("Hours lost", results.fleet.downtime_hours | whole) }}',
    }
    published = run(fleet_with_templates(tmp_path, **templates), formats=["html"])
    page = (published.folder / "report.html").read_text(encoding="utf-8")
    assert '<a href="#stops">Stops</a>' in page
    assert re.search(r"<h2>1\. Stops</h2>\s*<div class=\"tile\">\s*<span>Hours lost</span> <b>24</b>", page)


def test_a_site_s_own_page_sees_the_results_and_the_run_id(tmp_path):
    own = "{{ run_id }}: {{ results.fleet.failures }} failure"
    published = run(fleet_with_templates(tmp_path, **{"report.html.j2": own}), formats=["html"])
    assert (published.folder / "report.html").read_text() == f"{published.folder.name}: 1 failure"


@pytest.mark.parametrize("reach", ["views.classes.figures", "views.classes.by_failures.__globals__"])
def test_the_views_give_a_site_s_template_their_functions_and_nothing_else(reach, tmp_path):
    with pytest.raises(ConfigError, match=r"templates/summary.html.j2, line 1"):
        run(fleet_with_templates(tmp_path, **{"summary.html.j2": f"{{{{ {reach} }}}}"}), formats=["html"])


def test_a_stored_run_without_headlines_is_drawn(tmp_path):
    unpack_stored_fleet("format-5", tmp_path)
    old = rmareport.open_run(tmp_path / "fleet/workspace")
    assert old.results.headlines is None
    group = old.results.groups[0]
    rmareport.plot(old.folder, tmp_path / "group.html", class_=group.class_, component=group.component)
    assert "<h3>all assets</h3>" in (tmp_path / "group.html").read_text(encoding="utf-8")
    issue = Issue(tmp_path, "0002", old.results, Evidence(), changes=None, site=None, overrides=tmp_path / "none")
    write_reports(issue, ["html"], in_process, in_process)
    assert "<small>was " in (tmp_path / "summary.html").read_text(encoding="utf-8")
