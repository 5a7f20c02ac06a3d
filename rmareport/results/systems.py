"""What a block diagram gives. Times are in the fleet's unit."""

from rmareport.results.base import Estimate, Figure, Record


class ItemResult(Record):
    name: str
    source: str
    reliability: Figure
    birnbaum: Figure
    criticality: Figure
    unavailability: Figure
    mttr_hours: Figure
    birnbaum_over_time: list[Figure]
    criticality_over_time: list[Figure]


class Allocation(Record):
    """A block's share of a target: a reliability at the mission, or an MTTR in hours."""

    block: str
    share: Figure
    actual: Figure
    misses: bool | None
    failure_rate_share: Figure = None


class SystemResult(Record):
    name: str
    diagram: str
    unit: str
    mission: float
    reason: str | None = None  # This says what is assumed, or why there are no figures.
    reliability: Estimate = Estimate()
    unreliability: Figure = None
    mttf: Figure = None
    availability: Estimate = Estimate()
    unavailability: Figure = None
    mttr_hours: Figure = None
    times: list[float] = []
    reliability_over_time: list[Figure] = []
    items: list[ItemResult] = []
    reliability_target: Figure = None
    reliability_allocation: list[Allocation] = []
    mttr_target_hours: Figure = None
    mttr_allocation: list[Allocation] = []
    warnings: list[str] = []
