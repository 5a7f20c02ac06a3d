"""Groups whose lives are not one Weibull's: the model, its meaning, the advice, and what thin groups borrow."""

import json
import re

import numpy as np
import polars as pl
import pytest
from kit import SOURCES, cli, lives_of, log, results_of, run, write_fleet
from pytest import approx
from scipy import integrate, optimize, stats

import rmareport

COSTS = {"planned_cost": 1, "failure_cost": 8}
EARLY, WEAR = stats.weibull_min(1, scale=4), stats.weibull_min(4, scale=440)


def evenly(law, count):
    """A sample without luck."""
    return law.ppf((np.arange(count) + 0.5) / count)


def cost_rate(survival, age):
    breaks = [each for each in (10, 50, 150, 300) if each < age]
    return (survival(age) + 8 * (1 - survival(age))) / integrate.quad(survival, 0, age, points=breaks)[0]


def excess_cost(survival, age):
    least = optimize.minimize_scalar(lambda each: cost_rate(survival, each), bounds=(60, 500)).fun
    return cost_rate(survival, age) / least - 1


def mixed(age):
    return EARLY.sf(age) / 7 + WEAR.sf(age) * 6 / 7


MIXED_AGES = np.r_[evenly(EARLY, 20), evenly(WEAR, 120)]


def test_early_failures_do_not_hide_the_wear_of_the_rest():
    (group,) = rmareport.fit(MIXED_AGES, unit="days", **COSTS)
    assert (group.model, group.bounds, group.pattern, group.warnings) == ("mixture", "posterior", "wear_out", [])
    assert re.fullmatch(
        r"About 1 in 7 fails within \S+\sdays of being fitted; the rest wear out near 400\sdays\.", group.meaning
    )
    assert (group.early_failures.share.value, group.early_failures.within.value) == approx(
        (1 / 7, EARLY.ppf(0.9)), 0.05
    )
    assert (group.pm.verdict, group.pm.source, group.pm.observed.verdict) == ("replace", "model", "agrees")
    assert excess_cost(mixed, group.pm.interval.value) < 0.001
    assert group.mttf.lower < EARLY.mean() / 7 + WEAR.mean() * 6 / 7 < group.mttf.upper


def test_a_family_that_is_forced_and_does_not_fit_leaves_the_advice_to_the_observed_curve():
    (group,) = rmareport.fit(MIXED_AGES, model="weibull", **COSTS)
    assert (group.model, group.goodness.is_poor, group.pm.verdict, group.pm.source) == (
        "weibull",
        True,
        "replace",
        "observed",
    )
    assert "observed survival curve" in group.pm.reason
    assert excess_cost(mixed, group.pm.interval.value) < 0.01
    assert group.pm.cost_rate == approx(cost_rate(mixed, group.pm.interval.value), rel=0.03)
    assert group.pm.run_to_failure_cost_rate == approx(8 / MIXED_AGES.mean(), rel=0.01)


def test_three_populations_fit_no_model_and_are_advised_as_observed():
    laws = [EARLY, stats.weibull_min(12, scale=150), stats.weibull_min(10, scale=600)]
    (group,) = rmareport.fit(np.concatenate([evenly(law, 200) for law in laws]), planned_cost=1, failure_cost=3)
    assert (group.goodness.verdict, group.pm.source) == ("none_fits", "observed")
    assert (group.pm.interval.value or 0) <= group.pm.observed.seen_to


def test_the_advice_keeps_a_margin_before_a_failure_free_period_ends():
    ages = 150 + evenly(stats.expon(scale=250), 80)
    (group,) = rmareport.fit(ages, **COSTS)
    assert (group.model, group.pm.verdict) == ("failure_free", "replace")
    assert 140 < group.pm.interval.value < 150 < ages[0]
    assert group.meaning.endswith("the risk shows no further rise.")
    (early,) = rmareport.fit(ages, mission=100)
    assert (early.reliability.value, early.reliability.lower) == (1, approx(0.05 ** (1 / 80)))


@pytest.mark.parametrize("law", [stats.expon(scale=300), stats.lomax(3, scale=600), stats.weibull_min(0.6, scale=300)])
def test_without_wear_nothing_is_replaced(law):
    """Items whose constant rates differ have the second law."""
    (group,) = rmareport.fit(evenly(law, 400), **COSTS)
    assert (group.pm.verdict, group.early_failures) == ("run_to_failure", None)


def test_items_that_are_dead_on_arrival_make_each_renewal_dearer():
    (group,) = rmareport.fit(np.r_[np.zeros(20), evenly(WEAR, 80)], **COSTS)
    assert (group.pm.planned_cost, group.pm.dead_on_arrival_cost) == approx((1, 8 * 20 / 80))
    assert excess_cost(lambda age: 0.8 * WEAR.sf(age), group.pm.interval.value) < 0.001


def renewal_fleet(folder, draw_ages, settings="", assets=40, replaced_at=np.inf):
    """Three years of one part on each asset. Every fourth asset is older than the log, so its first age is unknown."""
    rng = np.random.default_rng(8)
    rows = []
    for asset in range(assets):
        ages = draw_ages(rng, 60)
        days = np.cumsum(np.minimum(ages, replaced_at))
        rows += [
            (asset, day, "failure" if age < replaced_at else "replacement") for day, age in zip(days, ages, strict=True)
        ]
    events = pl.DataFrame(rows, ["asset", "day", "type"], orient="row").filter(pl.col("day") < 1095)
    start = pl.datetime(2021, 1, 1) + pl.duration(seconds=(pl.col("day") * 86_400).cast(int))
    register = "".join(f"{asset},pump,{2015 if asset % 4 == 0 else 2021}-01-01\n" for asset in range(assets))
    top = 'observed_from = 2021-01-01\nas_of = 2024-01-01\nunit = "days"\n'
    sources = '[[assets]]\npath = "a.csv"\n[[events]]\npath = "e.csv"\n'
    return write_fleet(
        folder,
        f"{top}{sources}[[component]]\nplanned_cost = 100\nfailure_cost = 800\n{settings}",
        a_csv="asset,class,in_service\n" + register,
        e_csv=events.select("asset", "type", component=pl.lit("seal"), start=start).write_csv(),
    )


SYSTEM = """
[[system]]
name = "duty and standby"
diagram = "series(a, standby(b, c))"
mission = 200
items = { "*" = { class = "pump", component = "seal", mttr_hours = 4 } }
"""
DRAWS = {
    "mixture": lambda rng, n: np.where(rng.random(n) < 1 / 7, EARLY.rvs(n, rng), WEAR.rvs(n, rng)),
    "competing": lambda rng, n: np.minimum(stats.weibull_min(0.5, scale=1500).rvs(n, rng), WEAR.rvs(n, rng)),
    "failure_free": lambda rng, n: 150 + rng.exponential(200, n),
    "defective": lambda rng, n: np.where(rng.random(n) < 0.6, rng.exponential(20, n), 1e6),
}


@pytest.mark.parametrize("family", DRAWS)
def test_forecasts_systems_and_reports_use_the_same_model(family, tmp_path):
    published = run(renewal_fleet(tmp_path, DRAWS[family], SYSTEM), formats=["json", "html", "xlsx"])
    (group,), (system,) = published.results.groups, published.results.systems
    assert results_of(published)["groups"][0]["model"] == family

    ages = DRAWS[family](np.random.default_rng(1), (3, 200_000))
    works = np.mean((ages[0] > 200) & (ages[1] + ages[2] > 200))
    assert system.reliability.lower - 0.03 <= works <= system.reliability.upper + 0.03
    days = np.cumsum(DRAWS[family](np.random.default_rng(2), (4000, 60)), axis=1)
    to_come = 40 * np.mean(((days > 1095) & (days < 1185)).sum(axis=1))
    assert group.forecast.failures.lower <= to_come <= group.forecast.failures.upper + 0.1
    report = (published.folder / "report.html").read_text(encoding="utf-8")
    assert group.meaning in report
    assert "As observed" in report


def test_early_failures_are_an_action_with_a_worth_and_each_item_has_its_life_left(tmp_path):
    published = run(renewal_fleet(tmp_path, DRAWS["mixture"]))
    results = published.results
    (action,) = (action for action in results.actions if action.kind == "early_failures")
    ages = [(lower, upper) for censoring, _, lower, upper in lives_of(published) if censoring != "unknown_age"]
    early_share = np.mean([lower < 30 for lower, upper in ages if lower >= 30 or lower == upper])
    fittings_a_year = 40 * 365.25 / ((1 - early_share) * WEAR.mean())
    assert action.worth.value == approx(800 * fittings_a_year * early_share, rel=0.1)
    assert action.text.startswith("Cure the early failures of the seal of each pump: about 1 in")

    stored = results.groups[0].distribution
    model = rmareport.LifeModel(stored.family, stored.mu, stored.sigma, tuple(stored.further))
    for item in results.watch_list[::8]:
        left = integrate.quad(model.reliability, item.age, 2000)[0] / model.reliability(item.age)
        assert item.mean_remaining_life == approx(left, rel=1e-4)


def test_a_plan_that_hides_the_wear_is_lengthened_and_not_stopped(tmp_path):
    results = run(renewal_fleet(tmp_path, DRAWS["mixture"], replaced_at=60, assets=20)).results
    (group,) = results.groups
    assert (group.model, group.pm.verdict, group.pm.current_does_harm) == ("defective", "not_shown", False)
    assert "lengthen the interval in steps" in group.pm.reason
    assert [action.kind for action in results.actions] == ["early_failures", "stock"]


def test_calc_gives_the_remaining_life_of_any_model():
    answer = json.loads(cli("calc", "life", "--model", "mixture(4,440,0.2,1,0.01)", "--age", "50", "--json").stdout)
    assert answer["mean_remaining_life"] == approx(WEAR.expect(lambda age: age - 50, lb=50, conditional=True), 1e-4)


FIVE = evenly(stats.weibull_min(2, scale=300), 5)


def thin_group(folder, sibling_shapes, component="seal"):
    """Five failures of a seal, beside siblings of 30 failures that each have a scale of their own."""
    table = {"class": ["thin"] * 5, "component": ["seal"] * 5, "time": list(FIVE)}
    for number, shape in enumerate(sibling_shapes):
        table["class"] += [f"class {number}"] * 30
        table["component"] += [component] * 30
        table["time"] += list(evenly(stats.weibull_min(shape, scale=50 * (number + 1)), 30))
    lives = pl.DataFrame(table).write_csv()
    settings = '[[lives]]\npath = "l.csv"\n[[component]]\nplanned_cost = 1\nfailure_cost = 8\n'
    groups = run(write_fleet(folder, settings, l_csv=lives)).results.groups
    assert [group.pooled_failures for group in groups if group.class_ != "thin"] == [0] * len(sibling_shapes)
    return next(group for group in groups if group.class_ == "thin")


def test_a_thin_group_borrows_the_shape_on_which_its_siblings_agree(tmp_path):
    group = thin_group(tmp_path, [3] * 10)
    assert (group.pooled_failures, group.pm.verdict, group.warnings) == (300, "replace", [])
    assert "pooled with 300 failures" in group.reason
    assert group.shape.value == approx(3, rel=0.05)
    assert group.scale.value == approx(np.mean(FIVE**group.shape.value) ** (1 / group.shape.value))
    assert group.fits.weibull.shape.value == approx(stats.weibull_min.fit(FIVE, floc=0)[0], rel=1e-4)


@pytest.mark.parametrize(
    ("shapes", "component"),
    [([0.5, 1, 2, 4, 8] * 2, "seal"), ([12] * 10, "seal"), ([1] * 10, "seal"), ([3] * 10, "hose")],
)
def test_it_keeps_its_own_where_they_disagree_or_are_no_siblings(shapes, component, tmp_path):
    group = thin_group(tmp_path, shapes, component)
    assert (group.pooled_failures, group.shape.value) == (0, approx(stats.weibull_min.fit(FIVE, floc=0)[0], rel=1e-4))


def test_a_long_lived_site_with_two_failures_is_advised_by_the_shape_of_the_other(tmp_path):
    harsh = evenly(stats.weibull_min(3, scale=200), 60).reshape(5, 12).T
    days = {f"H{number}": np.cumsum(ages) for number, ages in enumerate(harsh)} | {"M0": [560], "M1": [780]}
    rows = [(asset, "seal", "failure", day, None) for asset, each in days.items() for day in each]
    names = [*(f"H{number}" for number in range(12)), *(f"M{number}" for number in range(8))]
    settings = 'observed_from = 2024-01-01\nas_of = 2026-10-01\nunit = "days"\n' + SOURCES
    fleet = write_fleet(
        tmp_path,
        settings + "[[component]]\nplanned_cost = 1\nfailure_cost = 8\n",
        assets_csv="asset,class,site,in_service\n" + "".join(f"{name},pump,{name[0]},2024-01-01\n" for name in names),
        events_csv=log(rows),
    )
    harsh_site, mild_site = run(fleet).results.groups[0].segments
    harsh_failures = int((np.cumsum(harsh, axis=1) < 1004).sum())
    assert (mild_site.lives.failures, mild_site.pooled_failures, mild_site.pm.verdict) == (2, harsh_failures, "replace")
    assert mild_site.pm.interval.value > 4 * harsh_site.pm.interval.value


def test_with_whole_months_the_advice_stays_a_month_before_the_first_failures():
    months = np.ceil(5 + evenly(stats.expon(scale=7), 200))
    (group,) = rmareport.fit(months, **COSTS)
    assert (months.min(), group.pm.verdict, group.pm.interval.value) == (6, "replace", 5)


def test_the_lumps_of_turnbulls_estimate_are_not_taken_for_wear():
    rng = np.random.default_rng(9)
    ages, first_look = rng.exponential(300, 150 * 25), rng.uniform(0, 180, 150 * 25)
    upper = first_look + 180 * np.ceil(np.maximum(ages - first_look, 0) / 180)
    table = {"lower": np.maximum(upper - 180, 0), "upper": upper, "lot": np.arange(len(ages)) // 150}
    groups = rmareport.fit(table, by="lot", **COSTS)
    assert {(group.pm.source, group.pm.observed.verdict) for group in groups} == {("model", "too_rough")}


def test_a_forced_defective_share_does_not_make_running_to_failure_free(tmp_path):
    fleet = renewal_fleet(tmp_path, DRAWS["mixture"], 'model = "defective"', replaced_at=100, assets=4)
    (group,) = run(fleet).results.groups
    assert (group.model, group.lives.failures < 10) == ("defective", True)
    assert (group.pm.verdict, group.pm.run_to_failure_cost_rate) == ("not_shown", None)
