"""The verdicts that the reports draw from a run's figures. The figures themselves stay where they are."""

from typing import Literal

from rmareport.results.base import ClassName, Record
from rmareport.results.patterns import Saving

Comparison = Literal["better", "worse", "much_the_same", "may_be_chance"]

Caveat = Literal[
    "silent_assets",  # Many assets left the log long ago and still count as running, which flatters every figure.
    "same_day_failures",  # Many failures have dates but no times, so the downtime is understated.
    "absent_assets",  # In the current period, noticeably fewer assets were there than the fleet has had in all.
    "presumed_presence",  # Counting every asset for the whole window has raised the MTBF noticeably.
]

WhyNoChange = Literal[
    "early_failures",  # Some group fails early, so that planned replacement would make it worse.
    "no_costs",  # Some group could be advised on, if its costs were known.
    "nothing_found",
]

WhyUnknown = Literal[
    "no_time_observed",
    "no_failure",
    "no_maintenance",
    "no_replacement",
    "no_durations",
    "some_work_untimed",
    "no_timed_preventive_work",
    "no_delays",
]


class PeriodComparison(Record):
    """The verdicts of `Results.comparison`. One is None where the figure is unknown, or cannot be compared."""

    operational_availability: Comparison | None = None
    mtbf_hours: Comparison | None = None
    mttr_hours: Comparison | None = None
    downtime_hours: Comparison | None = None
    cost: Comparison | None = None


class ClassHeadlines(Record):
    class_: ClassName
    unknown_metrics: dict[str, WhyUnknown] = {}  # The keys are the names of the class's metrics.
    repair_times_fit_poorly: bool = False


class WorthTogether(Record):
    """What the actions save in a year. Changes of interval add up, but the other actions overlap with them all."""

    saving: Saving
    changes_of_interval: int  # The saving is the sum of so many. If it is 0, the saving is that of the best action.
    is_at_least: bool  # There are other actions with a worth, which add an unknown amount.
    is_uncertain: bool  # Over half of the saving is from actions of low certainty.


class Headlines(Record):
    against_previous_period: PeriodComparison = PeriodComparison()
    caveats: list[Caveat] = []
    why_no_change_of_plan: WhyNoChange | None = None  # It is None where some action does change the plan.
    classes: list[ClassHeadlines] = []
    worth_together: WorthTogether | None = None
