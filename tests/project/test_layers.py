"""Imports point down. That holds for imports inside functions and under TYPE_CHECKING too."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from kit import ROOT

# The layers of each package, from the top. A part may import those below it. It may also import those on its own line,
# as long as that makes no circle. A package's __init__.py is above all its parts, unless it is listed.
LAYERS = {
    "": [
        "pipelines",
        "rmareport",
    ],
    "rmareport": [
        "__main__ cli",
        "__init__",
        "calc commands service",
        "steps",
        "report",
        "archive",
        "analysis",
        "ingest",
        "warehouse",
        "wording",
        "results config",
        "stats",
        "foundation errors",
    ],
    "rmareport.analysis": [
        "fleet accelerated",
        "stages batches borrowing",
        "decisions",
        "groups",
    ],
    "rmareport.ingest": [
        "loose parse accounting",
        "sources text",
        "evidence",
        "values vocabulary",
        "files",
    ],
    "rmareport.stats": [
        "policies systems forecasting",
        "inference",
        "models",
        "lives",
        "numerics",
    ],
}

# A package's own file is the module PACKAGE.__init__ here.
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for folder in ("rmareport", "pipelines")
    for path in sorted((ROOT / folder).rglob("*.py"))
}


def imported_names(source, package):
    """The line and the dotted name of everything that `source` imports, wherever it does so."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((node.lineno, f"{origin}.{alias.name}") for alias in node.names)
        elif is_import_by_name(node):
            yield node.lineno, node.args[0].value


def is_import_by_name(node):
    return (
        isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith("import_module")
        and isinstance(node.args[0], ast.Constant)
    )


def module_of(name):
    """The module of ours that is, or that holds, the thing of this dotted name. None if it is a library's."""
    holder = name.rpartition(".")[0]
    return next((each for each in (name, f"{name}.__init__", holder, f"{holder}.__init__") if each in MODULES), None)


def part_of(module, package):
    """The file or folder directly in `package` that holds `module`. None if it lies outside."""
    prefix = f"{package}." if package else ""
    return module.removeprefix(prefix).split(".")[0] if module.startswith(prefix) else None


def depths(package):
    return {"__init__": -1} | {part: depth for depth, line in enumerate(LAYERS[package]) for part in line.split()}


@pytest.fixture(scope="module")
def imports():
    """Each import among our modules, as the importer, its line, and the imported."""
    return {
        (module, line, imported)
        for module, path in MODULES.items()
        for line, name in imported_names(path.read_text(encoding="utf-8"), module.rpartition(".")[0])
        if (imported := module_of(name))
    }


def crossings(imports, package):
    """The imports that lead from one part of `package` to another. A part without a layer fails a test of its own."""
    placed = depths(package)
    for module, line, imported in sorted(imports):
        origin, target = part_of(module, package), part_of(imported, package)
        if origin in placed and target in placed and origin != target:
            yield origin, target, f"{MODULES[module].relative_to(ROOT)}:{line} imports {imported}"


def upward(imports, package):
    depth = depths(package)
    return [where for origin, target, where in crossings(imports, package) if depth[target] < depth[origin]]


@pytest.mark.parametrize("package", LAYERS)
def test_every_part_has_a_layer(package):
    parts = {part_of(module, package) for module in MODULES} - {None}
    assert parts | {"__init__"} == set(depths(package)), "LAYERS must name each file and folder of this package"


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_down(package, imports):
    assert upward(imports, package) == []


@pytest.mark.parametrize("package", LAYERS)
def test_the_parts_of_one_layer_make_no_circle(package, imports):
    depth, neighbours = depths(package), defaultdict(set)
    for origin, target, _ in crossings(imports, package):
        if depth[origin] == depth[target]:
            neighbours[origin].add(target)
    TopologicalSorter(neighbours).prepare()  # It raises a CycleError that names the circle.


@pytest.mark.parametrize(
    "source",
    [
        "import rmareport.cli",
        "from rmareport import cli",
        "from rmareport import run",
        "from ..cli import main",
        "def lazily():\n    from rmareport.cli import main",
        "if TYPE_CHECKING:\n    from rmareport.cli import app",
        "importlib.import_module('rmareport.cli')",
    ],
)
def test_an_upward_import_is_seen_in_any_form(source):
    names = imported_names(source, "rmareport.stats")
    imports = {("rmareport.stats.__init__", line, module_of(name)) for line, name in names}
    assert len(upward(imports, "rmareport")) == 1
