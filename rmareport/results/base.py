"""What all results share."""

import math
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _known(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


# A figure that cannot be known is None: never 0, infinity or NaN.
Figure = Annotated[float | None, BeforeValidator(_known)]
ClassName = Annotated[str, Field(validation_alias="class", serialization_alias="class")]


class Record(BaseModel):
    # Unknown keys are ignored, so that a run written by a later release of the same format still opens.
    model_config = ConfigDict(frozen=True, validate_by_name=True, serialize_by_alias=True, defer_build=True)


class Estimate(Record):
    value: Figure = None
    lower: Figure = None
    upper: Figure = None

    @classmethod
    def of(cls, bounded: tuple[float | None, float | None, float | None]) -> Self:
        return cls(value=bounded[0], lower=bounded[1], upper=bounded[2])


class GroupName(Record):
    class_: ClassName
    component: str | None = None

    @property
    def key(self) -> tuple[str, str | None]:
        return self.class_, self.component

    @property
    def label(self) -> str:
        return self.class_ if self.component is None else f"{self.class_} · {self.component}"
