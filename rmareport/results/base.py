"""What all results share."""

import json
import math
import operator
from collections.abc import Mapping
from functools import reduce
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError


def _known(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


# A figure that cannot be known is None: never 0, infinity or NaN.
Figure = Annotated[float | None, BeforeValidator(_known)]
ClassName = Annotated[str, Field(validation_alias="class", serialization_alias="class")]


class Record(BaseModel):
    """A result that cannot be changed. It refuses a field that it does not know, so a misspelt one is never lost."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_by_name=True, serialize_by_alias=True, defer_build=True
    )

    def with_fields(self, **changes: Any) -> Self:
        """A copy with these fields changed. Unlike `model_copy`, it checks them."""
        return type(self)(**(dict(self) | changes))

    @classmethod
    def from_row(cls, row: Mapping[str, Any], **more: Any) -> Self:
        """From those columns of a table's row that are fields of this record, and from `more`."""
        names = (str(field.validation_alias or name) for name, field in cls.model_fields.items())
        return cls(**{name: row[name] for name in names if name in row}, **more)

    @classmethod
    def from_stored(cls, content: bytes) -> Self:
        """From JSON. Keys that a later release of the same format has added are left out, so that its runs open."""
        try:
            return cls.model_validate_json(content)
        except ValidationError as error:
            unknown = [fault["loc"] for fault in error.errors() if fault["type"] == "extra_forbidden"]
            if not unknown:
                raise
        stored = json.loads(content)
        for *path, key in unknown:
            del reduce(operator.getitem, path, stored)[key]
        return cls.model_validate_json(json.dumps(stored))


class Estimate(Record):
    value: Figure = None
    lower: Figure = None
    upper: Figure = None

    @classmethod
    def of(cls, bounded: tuple[float | None, float | None, float | None]) -> Self:
        return cls(value=bounded[0], lower=bounded[1], upper=bounded[2])

    def times(self, factor: float) -> Self:
        """The figure and its bounds, multiplied by a factor above 0."""
        return type(self)(**{end: None if number is None else number * factor for end, number in self})


def group_label(class_: str | None, component: str | None) -> str:
    """The label for a class and a component that a user has named, of which either may be left out."""
    return " · ".join(name for name in (class_, component) if name)


class GroupName(Record):
    class_: ClassName
    component: str | None = None

    @property
    def key(self) -> tuple[str, str | None]:
        return self.class_, self.component

    @property
    def label(self) -> str:
        return self.class_ if self.component is None else f"{self.class_} · {self.component}"
