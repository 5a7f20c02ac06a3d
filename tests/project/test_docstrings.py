"""Each public function explains each of its parameters, under `Args:` in its docstring."""

import inspect
import re

import pytest
from kit import ROOT

import rmareport
from rmareport import LifeModel, calc


def public_functions():
    functions = {
        f"{module.__name__}.{name}": getattr(module, name) for module in (rmareport, calc) for name in module.__all__
    }
    # A method of LifeModel is public if the manual names it.
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    in_manual = set(re.findall(r"`(?:LifeModel\.)?([a-z]\w*)", manual))
    functions |= {f"LifeModel.{name}": getattr(LifeModel, name) for name in dir(LifeModel) if name in in_manual}
    return {name: function for name, function in functions.items() if inspect.isroutine(function)}


FUNCTIONS = public_functions()


def explained_parameters(docstring):
    section = re.search(r"^Args:\n((?: .*\n?|\n)+)", docstring, re.MULTILINE)
    return re.findall(r"^    \*{0,2}(\w+)(?: \(.+?\))?:(?: |\n {8})\S", section[1], re.MULTILINE) if section else []


def test_a_parameter_counts_only_under_args_and_with_an_explanation():
    docstring = """Draws a group.

    Args:
        path: A run,
            note: or a workspace.
        bare:
        *files (Path): Where to write.

    Returns:
        page: Its text.
    """
    assert explained_parameters(inspect.cleandoc(docstring)) == ["path", "files"]


def test_functions_of_each_kind_are_found():
    assert {"rmareport.run", "rmareport.calc.life", "LifeModel.weibull", "LifeModel.b_life"} <= set(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_explained(name):
    docstring = inspect.getdoc(FUNCTIONS[name])
    assert docstring, f"{name} has no docstring"
    assert set(explained_parameters(docstring)) == set(inspect.signature(FUNCTIONS[name]).parameters) - {"self"}
