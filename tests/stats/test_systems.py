"""Block diagrams, against brute-force enumeration and closed forms."""

import itertools
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from kit import cli, pumps, run
from pytest import approx
from scipy import integrate, stats

from rmareport import ConfigError, LifeModel, calc

NAMES = "abcdef"
trees = st.recursive(
    st.sampled_from(NAMES),
    lambda parts: st.lists(parts, min_size=2, max_size=4, unique=True).flatmap(
        lambda children: st.tuples(st.integers(1, len(children)), st.just(tuple(children)))
    ),
    max_leaves=12,
)


def written(tree):
    if isinstance(tree, str):
        return tree
    opening = "parallel(" if tree[0] == 1 else "series(" if tree[0] == len(tree[1]) else f"k_of_n({tree[0]}, "
    return opening + ", ".join(map(written, tree[1])) + ")"


def works(tree, state):
    return state[tree] if isinstance(tree, str) else sum(works(child, state) for child in tree[1]) >= tree[0]


def enumerated(tree, chances):
    states = (dict(zip(chances, bits, strict=True)) for bits in itertools.product([0, 1], repeat=len(chances)))
    return sum(
        math.prod(p if state[n] else 1 - p for n, p in chances.items()) for state in states if works(tree, state)
    )


@given(trees, st.lists(st.floats(0.05, 0.99), min_size=6, max_size=6))
def test_any_small_diagram_agrees_with_enumeration(tree, values):
    text = written(tree)
    names = {part.strip("() ") for part in text.replace("(", ",").split(",")}
    chances = {name: value for name, value in zip(NAMES, values, strict=True) if name in names}
    answer, total = calc.system(text, chances), enumerated(tree, chances)
    assert (answer["reliability"], answer["unreliability"]) == approx((total, 1 - total), abs=1e-12)
    for name, chance in chances.items():
        birnbaum = enumerated(tree, chances | {name: 1}) - enumerated(tree, chances | {name: 0})
        assert answer["importance"][name] == approx(birnbaum, abs=1e-12)
        assert answer["criticality"][name] == approx(birnbaum * (1 - chance) / (1 - total), abs=1e-6)


def test_tiny_unreliabilities_and_importances_stay_exact():
    answer = calc.system(f"parallel({', '.join(f'x{n}' for n in range(9))})", {"x*": 0.99})
    assert (answer["unreliability"] / 1e-18, answer["importance"]["x0"] / 1e-16) == approx((1, 1), rel=1e-12)


def test_a_large_k_of_n():
    answer = calc.system(f"k_of_n(190, {', '.join(f'x{n}' for n in range(200))})", {"x*": 0.96})
    assert answer["reliability"] == approx(stats.binom.sf(189, 200, 0.96))


@pytest.mark.parametrize("mission", [1e-3, 800, 9000])
def test_cold_standby_of_exponentials_is_a_gamma(mission):
    answer = calc.system("standby(a, b, c)", {"*": LifeModel.exponential(1000)}, mission=mission)
    law = stats.gamma(3, scale=1000)
    assert (answer["reliability"] / law.sf(mission), answer["unreliability"] / law.cdf(mission)) == approx(
        (1, 1), rel=1e-4
    )
    assert answer["mttf"] == approx(3000, rel=1e-3)
    assert answer["importance"]["b"] == approx(stats.gamma.cdf(mission, 2, scale=1000), rel=1e-4)


def test_nested_standby_of_ageing_items():
    items = {
        "a": LifeModel.weibull(3, 500),
        "b": LifeModel.weibull(0.7, 900),
        "c": LifeModel.exponential(400),
        "d": LifeModel.exponential(1e4),
    }
    a, b, c = stats.weibull_min(3, scale=500), stats.weibull_min(0.7, scale=900), stats.expon(scale=400)
    failed = integrate.quad(lambda u: a.pdf(u) * b.cdf(700 - u) * c.cdf(700 - u), 0, 700)[0]
    answer = calc.system("series(d, standby(a, parallel(b, c)))", items, mission=700)
    assert answer["reliability"] == approx((1 - failed) * math.exp(-0.07), rel=1e-5)


def test_mttf_availability_and_allocation():
    items = {"*": LifeModel.exponential(990)}
    answer = calc.system("series(a, parallel(b, c))", items, mission=100, mttr={"*": 10}, target=0.95)
    assert (answer["mttf"], answer["availability"]) == approx((990 * (1 - 1 / 3), 0.99 * 0.9999))
    assert {name: (share["share"], share["misses"]) for name, share in answer["allocation"].items()} == {
        "a": (approx(math.sqrt(0.95)), True), "parallel(b, c)": (approx(math.sqrt(0.95)), False)
    }  # fmt: skip


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("parallel(a, a)", r"parallel\(a1, a2\)"),
        ("series(a, b", "expected a comma"),
        ("series(a, b) c", "nothing more"),
        ("k_of_n(3, a, b)", "from 1 to 2"),
        ("print(a)", "not series, parallel"),
        ("a + b", 'found "\\+"'),
        ("series(" * 30 + "a" + ")" * 30, "nested more than 20"),
        ("series(" + ", ".join(f"x{n}" for n in range(201)) + ")", "more than 200 items"),
        ("a" * 10_001, "longer than"),
        ("series(a, standby(a, b))", "cannot wait unused"),
        ("standby(a, b)", "need life models"),
        ("series(a, c)", '"c" has no model'),
        ("", "expected a name"),
    ],
    ids=lambda value: value[:24],
)
def test_a_wrong_diagram_is_explained(text, message):
    with pytest.raises(ConfigError, match=message):
        calc.system(text, {"a": 0.9, "b": 0.9})


def test_the_command():
    done = cli(
        "calc",
        "system",
        "series(a, parallel(b, c))",
        "a=0.5",
        "b=exponential(100)",
        "c=weibull(2, 100)",
        "--mission",
        100,
        "--json",
    )
    assert json.loads(done.stdout)["reliability"] == approx(0.5 * (1 - (1 - math.exp(-1)) ** 2))


def test_a_fleets_system_uses_its_groups_and_shares_out_its_targets(tmp_path):
    settings = """
        [[system]]
        name = "train"
        diagram = "series(pump, motor)"
        mission = 30
        failure_rate_target = 0.003
        mttr_target_hours = 10
        items.pump = { class = "Pump", component = "seal", weight = 2 }
        items.motor = { given = { mttf = 1452 }, mttr_hours = 12 }
        [[system]]
        name = "misspelt"
        diagram = "a"
        mission = 30
        items.a = { class = "pmup" }
        [[requirement]]
        system = "train"
        reliability = 0.5
    """
    rows = [("A", "seal", "failure", 100, 101), ("A", "seal", "failure", 300, 301)]
    results = run(pumps(tmp_path, rows, settings)).results
    train, misspelt = results.systems
    rate = 2 / 363 + 1 / 1452  # a day; the pump fails eight times as often as the motor
    assert (train.reliability.value, train.mttf) == approx((math.exp(-30 * rate), 1 / rate))
    assert train.reliability.lower < train.reliability.value < train.reliability.upper
    assert train.availability.value == approx(363 / 365 * 1452 / 1452.5)
    assert [(s.failure_rate_share, s.misses) for s in train.reliability_allocation] == [
        (approx(0.002), True),
        (approx(0.001), False),
    ]
    assert [(s.share, s.misses) for s in train.mttr_allocation] == [(approx(10 * 4.5 / 8), True), (approx(45), False)]
    assert (misspelt.reliability.value, "not a group" in misspelt.reason) == (None, True)
    assert results.requirements[0].verdict == "met"


def test_a_standby_items_criticality_is_a_share():
    """Either item of the pair, were it perfect, would prevent all of the pair's failures."""
    models = dict.fromkeys("abc", LifeModel.exponential(1000))
    answer = calc.system("series(c, standby(a, b))", models, mission=500)
    single, pair = math.exp(-0.5), 1.5 * math.exp(-0.5)
    assert answer["criticality"]["a"] == approx(single * (1 - pair) / (1 - single * pair), rel=1e-5)
