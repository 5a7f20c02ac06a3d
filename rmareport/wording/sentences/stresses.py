"""What an accelerated test rests on, why it may show nothing, and what to beware of in it."""

from typing import Any

from rmareport.wording.figures import p_value, plural


def fitted_to_stresses(failures: int, suspensions: int, assumed_shape: float | None, use: list[list[Any]]) -> str:
    """Each of `use` is a column, its value, and its unit if it has one."""
    assumption = f", with a shape of {assumed_shape:.3g} assumed" if assumed_shape else ""
    fitted = f"Fitted to {plural(failures, 'failure')} and {plural(suspensions, 'suspension')} under test{assumption}."
    if not use:
        return f"{fitted} The life depends on the stress, so it is given for each level; add --at for the life in use."
    conditions = " and ".join(f"{column} = {value:g} {unit or ''}".strip() for column, value, unit in use)
    return f"{fitted} The figures are for use at {conditions}."


# Why there is no regression.


def test_has_no_failures() -> str:
    return "No unit failed under test, so nothing shows how life depends on stress."


def stress_has_one_level(column: str) -> str:
    return (
        f'All the units ran at one level of "{column}", so nothing shows how life depends on it. Leave that '
        "--covariate out for the life at this level."
    )


def failures_at_one_level(column: str) -> str:
    return (
        f'Units failed at only one level of "{column}", so its effect cannot be estimated: it takes failures at two. '
        "Use --by in place of --covariate for what each level shows on its own."
    )


def stresses_move_together(columns: list[str], only_among_failures: bool) -> str:
    names = " and ".join(f'"{column}"' for column in columns)
    units = "the units that failed" if only_among_failures else "the units"
    return (
        f"{names} move together among {units}, so their effects cannot be told apart. Leave one --covariate out, or "
        "test a level that changes one of them alone."
    )


def too_few_for_a_regression(failures: int, needed: int) -> str:
    return (
        f"{plural(failures, 'failure')} cannot show both a shape and the effect of stress, which takes {needed}. "
        "--shape assumes the shape."
    )


def regression_has_no_maximum() -> str:
    return (
        "The likelihood has no maximum, so these ages cannot show how life depends on stress. That happens where all "
        "the units of a level failed before their first inspection, or the failures at each level came at one age."
    )


def use_is_out_of_range() -> str:
    return "The conditions of use are so far from those tested that no life can be computed. Check --at and its units."


# The advice.


def replacing_pays_at_use() -> str:
    return "The test shows wear-out, and replacing early costs less, if items in use fail as they did under test."


def saving_at_use_not_shown() -> str:
    return "Replacing early may cost less, but the life in use is too uncertain to show that any one age saves."


def advice_rests_on_contradicted_regression() -> str:
    return "Replacing early would cost less by this model, but the test's own lives contradict the model."


# The warnings.


def use_is_far_from_test() -> str:
    return (
        "The conditions of use lie far from those under which units failed. The figures rest on the life-stress "
        "relation holding all the way there, which the test cannot show and the bounds do not allow for."
    )


def shape_differs_by_level(chance: float) -> str:
    return (
        f"The shape differs between stress levels (p-value {p_value(chance)}), while the figures assume one shape. "
        "High stress may have brought on another failure mode; try the fit without the harshest level."
    )


def relation_is_contradicted(chance: float) -> str:
    return (
        f"The lives do not follow the life-stress relation (p-value {p_value(chance)}), so do not rely on figures "
        "for other stresses. Try another relation, or the fit without the harshest level."
    )


def relation_is_unchecked() -> str:
    return "Too few levels have failures to check the life-stress relation, so it is taken on trust."


def regression_fits_poorly() -> str:
    return "The family fits these lives poorly, so the figures are approximate and their bounds too narrow."


def modes_share_one_relation(modes: int) -> str:
    return (
        f"The {modes:,} failure modes are fitted as one, though stress may speed each up differently. To fit one "
        "mode, mark the failures of the others as suspensions."
    )


def stress_effect_not_shown(column: str) -> str:
    return f'The test does not show that "{column}" changes the life: the bounds on its coefficient include 0.'


def heat_lengthens_life(column: str) -> str:
    return f'Life grows with "{column}", which gives a negative activation energy. Check that this is the temperature.'


def stresses_nearly_move_together() -> str:
    return (
        "The stresses nearly move together among the units that failed, so their separate effects are uncertain, "
        "and so is the life under any other mix of them."
    )


def regression_bounds_too_narrow() -> str:
    return "With so few failures, the bounds are too narrow."
