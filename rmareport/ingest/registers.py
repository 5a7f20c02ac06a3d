"""The asset register, meter readings and counts of demands, as typed rows."""

import polars as pl

from rmareport.ingest.fields import Fields


def read_assets(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("asset")
    in_service, retired = fields.time("in_service")["us"], fields.time("retired")["us"]
    fields.fault(retired < in_service, "retired", "is before in_service")
    duty, age = fields.number("duty"), fields.number("age")
    fields.fault(duty > 1, "duty", "is not a share from 0 to 1, or a percentage with its % sign", fatal=False)
    return fields.finish(
        asset=fields.text("asset"),
        **{"class": fields.text("class")},
        in_service_us=in_service,
        retired_us=retired,
        # An age that cannot be read must not pass for a new asset's.
        age=pl.when(fields.raw("age").is_null()).then(0.0).otherwise(age),
        site=fields.text("site"),
        duty=pl.when(duty <= 1).then(duty),
    )


def read_meters(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("asset")
    at = fields.time("at", required=True)["us"]
    fields.fault(at.is_null(), "at", "is blank")
    fields.require("reading")
    return fields.finish(asset=fields.text("asset"), at_us=at, reading=fields.number("reading", required=True))


def read_demands(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("class")
    counts = {}
    for field in ("demands", "failures"):
        fields.require(field)
        counts[field] = whole_number(fields, field)
    fields.fault(counts["failures"] > counts["demands"], "failures", "is more than the demands")
    return fields.finish(**{"class": fields.text("class")}, component=fields.text("component"), **counts)


def whole_number(fields: Fields, field: str) -> pl.Series:
    numbers = fields.number(field, required=True)
    fields.fault((numbers != numbers.round()) | (numbers > 1e15), field, "is not a whole number")
    return numbers.cast(pl.Int64, strict=False)
