"""What the templates show, made ready: selected, sorted, counted and formatted. Verdicts come from the results.

A template calls the public function `f` of this folder's file `m.py` as `views.m.f(...)`. No list needs to name it.
A site's own templates can call these functions too, with any arguments, so none may read a file or look up an
attribute by a name that it was given.
"""

import inspect
import pkgutil
from functools import cache
from importlib import import_module
from types import ModuleType, SimpleNamespace


@cache
def view_functions() -> SimpleNamespace:
    """The functions alone. Their modules would let a template reach, through the imports, out of its sandbox."""
    modules = {file.name: import_module(f"{__name__}.{file.name}") for file in pkgutil.iter_modules(__path__)}
    return SimpleNamespace(**{name: _public_functions(module) for name, module in modules.items()})


def _public_functions(module: ModuleType) -> SimpleNamespace:
    functions = {
        name: function
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and not name.startswith("_")
    }
    return SimpleNamespace(**functions)
