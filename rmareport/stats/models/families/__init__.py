"""The families of life distributions. Each is one file here, which has the family's name and defines `FAMILY`.

The names come from the folder's listing, so that settings and flags can offer them without importing numpy.
"""

import pkgutil
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from rmareport.errors import ConfigError

if TYPE_CHECKING:
    from rmareport.stats.models.family import Family

# Wear-out is tested in this family, shapes are assumed in it, and it is kept unless another is clearly better.
REFERENCE_FAMILY = "weibull"
# These are fitted to every group, and compared. Any other family is fitted only where it is asked for.
COMPARED_FAMILIES = (REFERENCE_FAMILY, "lognormal", "exponential", "loglogistic")
# These are built from Weibull parts. They are searched for where the lives depart from one Weibull.
COMPOUND_FAMILIES = ("defective", "failure_free", "competing", "mixture")


def family_names() -> tuple[str, ...]:
    others = (file.name for file in pkgutil.iter_modules(__path__) if file.name not in COMPARED_FAMILIES)
    return (*COMPARED_FAMILIES, *others)


@cache
def family_named(name: str) -> "Family":
    if name not in family_names():
        raise ValueError(f'"{name}" is not a family of life models; choose from {", ".join(family_names())}')
    from rmareport.stats.models.family import Family

    family = getattr(import_module(f"{__name__}.{name}"), "FAMILY", None)
    if not isinstance(family, Family):
        raise ConfigError(f"families/{name}.py must end with an instance of its class, as in FAMILY = Gamma().")
    if not hasattr(family, "title"):
        raise ConfigError(f'The class in families/{name}.py needs a title, as in title = "gamma".')
    return family


# As the type of a setting or of a flag, this makes pydantic or typer offer the families, and refuse any other name.
if TYPE_CHECKING:
    FamilyName = str
else:
    FamilyName = Literal[family_names()]
