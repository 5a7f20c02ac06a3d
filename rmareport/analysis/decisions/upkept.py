"""What the maintenance plan needs to know of a group or a segment: its items in service, and how they are kept up."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rmareport.analysis.decisions.parts import Part
from rmareport.results.groups import LifeResult
from rmareport.stats.numerics import Array


@dataclass(frozen=True)
class Upkept:
    """The arrays have a value for each row of `items`. Ages are in the group's unit."""

    result: LifeResult
    segment: str | None
    items: pl.DataFrame  # The columns are asset_id, asset, position and count.
    age: Array  # Where this is not known, it is the least that the item can have.
    is_age_known: Array
    unseen: Array  # This is the age that a hidden item has gained since it was last seen to work.
    ageing_a_day: Array
    planned_ages_today: Array | None
    inspection_cost: float | None


def upkept(part: Part, result: LifeResult) -> Upkept | None:
    """It is None if nothing is in service, or if there is no planned work either today or under the plan."""
    data, _, practice = part
    in_service = data.is_in_service
    has_work = result.pm.scheduled or practice or (result.inspection and result.inspection.scheduled)
    if not (has_work and in_service.any()):
        return None
    age = data.column("age")[in_service]
    return Upkept(
        result=result,
        segment=data.segment_name,
        items=data.items_in_service(),
        age=np.where(np.isnan(age), np.nan_to_num(data.column("exposure")[in_service]), age),
        is_age_known=~np.isnan(age),
        unseen=np.nan_to_num(data.column("unseen")[in_service]),
        ageing_a_day=data.pace[in_service] * 24,
        planned_ages_today=practice.planned_ages if practice else None,
        inspection_cost=data.inspection_cost,
    )
