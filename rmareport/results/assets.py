"""What an asset's own page shows. It is evidence, and so no part of results.json."""

from datetime import datetime
from typing import Literal

from rmareport.results.base import Figure, Record
from rmareport.results.decisions import Watched
from rmareport.results.fleet import AssetResult
from rmareport.results.plan import Task

# A timeline is cut into so many equal slots, which is as many as a page can tell apart.
SLOTS = 300

MarkKind = Literal["failure", "renewal", "other"]


class WorkOrder(Record):
    id: str | None
    started: datetime
    type: str
    component: str | None
    mode: str | None
    hours: Figure  # This is from its start to its end.
    is_open: bool
    cost: Figure
    text: str | None


class Lane(Record):
    """A line of the timeline. Each mark has its kind, its first slot and its last."""

    components: list[str]  # It is empty for the asset as a whole, and has several for the rarer parts together.
    marks: list[tuple[MarkKind, int, int]]


class FailuresOfPart(Record):
    name: str  # This is a component, or else a mode. It is empty for the failures that have neither.
    component: str | None
    commonest_mode: str | None
    failures: int
    expected: Figure  # So many would have come at the rate of the rest of its class.


class AssetStory(Record):
    metrics: AssetResult
    is_singled_out: bool  # The printed report has a page only for these.
    observed_from: datetime
    observed_to: datetime
    is_in_service: bool
    expected_failures: Figure
    lanes: list[Lane]
    what_fails: list[FailuresOfPart]
    parts: list[Watched]
    tasks: list[Task]
    orders: list[WorkOrder]  # The latest come first.
    total_orders: int
