"""The types of event, and what each means. Code and SQL ask for a property, and never for a place in the list."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EventType:
    name: str
    is_failure: bool = False  # The item itself failed.
    is_corrective: bool = False  # The work mends something that is broken.
    is_preventive: bool = False  # The work is done on an item that still works.
    is_planned_renewal: bool = False  # A plan, and not the item's condition, chose the moment to renew it.
    ends_life: bool = False  # The present life of an item ends here.
    ends_every_life: bool = False  # It ends the lives of all the asset's components, and not only of the one it names.

    @property
    def is_maintenance(self) -> bool:
        """Whether it is work on the asset, of either kind. An outage is not."""
        return self.is_corrective or self.is_preventive

    @property
    def ends_one_life(self) -> bool:
        """Whether it ends the life of the component that it names, and of no other."""
        return self.ends_life and not self.ends_every_life


# When several events merge into one stop, the stop takes the type that comes first here.
# The warehouse stores types as an ENUM, so a new one also needs a file in sql/migrations.
TYPES_BY_PRECEDENCE = (
    EventType("failure", is_failure=True, is_corrective=True, ends_life=True),
    EventType("found_failed", is_failure=True, is_corrective=True, ends_life=True),
    EventType("induced", is_corrective=True, ends_life=True),
    EventType("on_condition", is_preventive=True, ends_life=True),
    EventType("replacement", is_preventive=True, is_planned_renewal=True, ends_life=True),
    EventType("overhaul", is_preventive=True, is_planned_renewal=True, ends_life=True, ends_every_life=True),
    EventType("service", is_preventive=True),
    EventType("inspection", is_preventive=True),
    EventType("outage"),
    EventType("ignore"),
)

EVENT_TYPES = tuple(each.name for each in TYPES_BY_PRECEDENCE)
FAILURES = tuple(each.name for each in TYPES_BY_PRECEDENCE if each.is_failure)
CORRECTIVE_TYPES = tuple(each.name for each in TYPES_BY_PRECEDENCE if each.is_corrective)
PLANNED_RENEWALS = tuple(each.name for each in TYPES_BY_PRECEDENCE if each.is_planned_renewal)
