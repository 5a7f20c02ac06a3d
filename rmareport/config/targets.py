"""What the user knows and wants: given models, costs, systems and requirements."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from rmareport.config.values import (
    Positive,
    PositiveSpan,
    Settings,
    Share,
    Span,
    Strings,
)
from rmareport.foundation.units import matches
from rmareport.stats.models.families import REFERENCE_FAMILY, FamilyName, family_named

if TYPE_CHECKING:
    from rmareport.stats.models.model import LifeModel


class Given(Settings):
    """A life model from a vendor, a handbook or an expert."""

    model: FamilyName | None = None
    shape: Positive | None = None
    scale: PositiveSpan | None = None
    mu: float | None = None
    sigma: Positive | None = None
    mttf: PositiveSpan | None = None
    source: str | None = None

    @property
    def family(self) -> FamilyName:
        """Without a `model`, the parameters that are given say which family is meant."""
        if self.model:
            return self.model
        if self.mttf is not None:
            return "exponential"
        return "lognormal" if self.mu is not None else REFERENCE_FAMILY

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = set(family_named(self.family).argument_names)
        if not needed <= set(type(self).model_fields):
            raise ValueError(f"cannot hold the parameters of a {self.family} model, which can only be fitted")
        if self.model_fields_set - {"model", "source"} != needed:
            raise ValueError(f"takes exactly {' and '.join(sorted(needed))} for a {self.family} model")
        return self

    def life_model(self, in_unit: Callable[[float | str], float]) -> "LifeModel":
        """`in_unit` turns a length of life, such as "6 years", into the unit that the model is to have."""
        from rmareport.stats.models.model import LifeModel

        arguments = {name: getattr(self, name) for name in family_named(self.family).argument_names}
        values = (in_unit(value) if name in ("scale", "mttf") else value for name, value in arguments.items())
        return LifeModel.of(self.family, *values)


class Component(Settings):
    """Settings for the groups that match `class` and `name`."""

    class_: Strings = Field(("*",), alias="class")
    name: Strings = ("*",)
    planned_cost: Positive | None = None
    failure_cost: Positive | None = None
    downtime_cost: Annotated[float, Field(ge=0)] | None = None
    stop_cost: Annotated[float, Field(ge=0)] | None = None
    current_interval: PositiveSpan | None = None
    mission: PositiveSpan | None = None
    model: FamilyName | None = None
    shape: Annotated[float, Field(ge=0.05, le=50)] | None = None
    given: Given | None = None
    clock: Literal["calendar", "operating", "meter"] = "calendar"
    hidden: bool = False
    original: bool = False
    merge_within: Span = 0.0
    reliability_target: Share | None = None
    availability_target: Share | None = None
    service_level: Share = 0.95

    def applies_to(self, class_: str, component: str | None) -> bool:
        return any(matches(p, class_) for p in self.class_) and any(matches(p, component) for p in self.name)


class Item(Settings):
    """What stands behind a name in a block diagram: a group of the fleet, or a given model."""

    class_: str | None = Field(None, alias="class")
    component: str | None = None
    given: Given | None = None
    mttr_hours: Annotated[float, Field(ge=0)] | None = None
    weight: Positive = 1.0

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if (self.class_ is None) == (self.given is None) or (self.given and self.component):
            raise ValueError("needs either a class, with its component if it has any, or a given model")
        return self


class System(Settings):
    name: str
    diagram: str
    mission: PositiveSpan
    items: dict[str, Item]  # Each key is a name or a pattern. The first that matches counts.
    reliability_target: Share | None = None
    failure_rate_target: Positive | None = None
    mttr_target_hours: Positive | None = None

    def item(self, name: str) -> Item | None:
        return self.items.get(name) or next((item for key, item in self.items.items() if matches(key, name)), None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        from rmareport.stats.systems.diagram import parse_diagram

        try:
            names = parse_diagram(self.diagram).items
        except ValueError as error:
            raise ValueError(f"has a fault: {error}") from None
        if missing := [name for name in names if self.item(name) is None]:
            raise ValueError(f'has "{missing[0]}" in its diagram, but not under [system.items]')
        if self.reliability_target and self.failure_rate_target:
            raise ValueError("takes reliability_target or failure_rate_target, not both")
        return self


class Requirement(Settings):
    """One target, for a system or for each class or group that matches."""

    name: str | None = None
    class_: str = Field("*", alias="class")
    component: str | None = None
    system: str | None = None
    reliability: Share | None = None
    mission: PositiveSpan | None = None
    mtbf_hours: Positive | None = None
    mttr_hours: Positive | None = None
    repair_hours: Positive | None = None
    percentile: Annotated[float, Field(ge=1, lt=100)] = 95
    availability: Share | None = None
    confidence: Annotated[float, Field(gt=0.5, le=0.999)] | None = None

    measures: ClassVar = ("reliability", "mtbf_hours", "mttr_hours", "repair_hours", "availability")

    @property
    def measure(self) -> str:
        return next(name for name in self.measures if getattr(self, name) is not None)

    def applies_to(self, class_: str, component: str | None) -> bool:
        """Without a component, a requirement concerns the asset as a whole."""
        return not self.system and matches(self.class_, class_) and matches(self.component or "", component)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(getattr(self, name) is not None for name in self.measures) != 1:
            raise ValueError(f"needs exactly one of {', '.join(self.measures)}")
        if self.system and (
            self.measure not in ("reliability", "availability") or self.model_fields_set & {"class_", "component"}
        ):
            raise ValueError("is for a system, so it takes reliability or availability, and no class or component")
        if self.component and self.measure not in ("reliability", "mtbf_hours"):
            raise ValueError(f"names a component, but {self.measure} is measured for a whole class")
        if self.mission and not self.reliability:
            raise ValueError("has a mission, which goes only with reliability")
        return self
