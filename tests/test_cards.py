import itertools
import re

import pytest

import conwip_opt as co
from benchmarks.common import made_up_plant
from tests.cases import each, exact, example, make, reference, small_plant, stations_of

CASES = reference("cards")


@each(CASES)
def test_the_default_finds_the_optimal_cards(case):
    design = co.set_cards(case["plant"])
    assert list(design.cards) == case["cards"]
    assert design.performance.method != "approx"
    assert design.throughput == pytest.approx(case["throughput"], rel=0.006)


@each([case for case in CASES if "paper" in case])
def test_the_papers_algorithm(case):
    if case["paper"]["cards"] is None:
        with pytest.raises(co.InfeasibleError):
            co.set_cards(case["plant"], method="approx")
        assert "infeasible" in " ".join(co.set_cards(case["plant"]).notes)
    else:
        assert list(co.set_cards(case["plant"], method="approx").cards) == case["paper"]["cards"]
        assert list(co.set_cards(case["plant"]).approximation_cards) == case["paper"]["cards"]


@pytest.fixture(scope="module", params=range(8))
def enumerated(request):
    """A small plant, and its exact throughput at every setting of up to 16 cards in all (13 with three lines)."""
    plant = small_plant(request.param, lines=2 + (request.param % 4 == 3))
    most = 16 if len(plant.lines) == 2 else 13
    settings = [s for s in itertools.product(range(1, most), repeat=len(plant.lines)) if sum(s) <= most]
    return plant, {cards: exact(plant, cards) for cards in settings}


def holding(plant, cards):
    return sum(line.holding_cost * n for line, n in zip(plant.lines, cards, strict=True))


@pytest.mark.parametrize("total", [3, 7, 11])
def test_a_cap_against_enumeration(enumerated, total):
    plant, rates = enumerated
    best = max(rate for cards, rate in rates.items() if sum(cards) <= total)
    assert rates[co.set_cards(plant, co.WipCap(total)).cards] == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("costed", [True, False])
def test_a_target_against_enumeration(enumerated, costed):
    plant, rates = enumerated
    target = 0.99 * rates[(3,) * len(plant.lines)]
    cost = (lambda cards: holding(plant, cards)) if costed else sum
    found = co.set_cards(
        plant if costed else plant.with_changes({"holding_cost": None}), co.ThroughputTarget(target)
    )
    assert found.throughput >= target
    assert cost(found.cards) == pytest.approx(
        min(cost(cards) for cards, rate in rates.items() if rate >= target)
    )


def test_profit_against_enumeration(enumerated):
    plant, rates = enumerated
    design = co.set_cards(plant, co.Profit(15))
    assert design.profit == pytest.approx(
        max(15 * rate - holding(plant, cards) for cards, rate in rates.items())
    )


def test_limits_against_enumeration(enumerated):
    plant, rates = enumerated
    some = (3, 4, 2)[: len(plant.lines)]
    limits = [1.03 * n / rates[some] for n in some]
    feasible = [c for c, rate in rates.items() if all(n / rate <= x for n, x in zip(c, limits, strict=True))]
    assert co.set_cards(plant, co.CycleTimeLimits(limits)).cards == max(feasible, key=rates.get)


def test_on_a_large_plant_every_goal_does_at_least_as_well_as_an_even_split():
    plant = made_up_plant(6, 3, seed=4)
    even = co.evaluate(plant, [12] * 6, precision=0.001)
    assert co.set_cards(plant, co.WipCap(72)).throughput > even.throughput
    assert holding(plant, co.set_cards(plant, co.ThroughputTarget(even.throughput)).cards) < holding(
        plant, even.cards
    )
    assert co.set_cards(plant, co.Profit(400)).profit > 400 * even.throughput - holding(plant, even.cards)


@pytest.mark.parametrize("seed", range(6))
def test_faster_or_less_variable_stations_never_get_fewer_cards(seed):
    plant = small_plant(seed, most_machines=1)
    goal = co.CycleTimeLimits([1.1 * line.cycle_time for line in co.evaluate(plant).lines])
    before, station = co.set_cards(plant, goal).cards, stations_of(plant)[seed % 3]
    for change in ({f"{station.name}.time": 0.6 * station.time}, {f"{station.name}.cv": 0.3}, {"*.cv": 0.5}):
        after = co.set_cards(plant.with_changes(change), goal).cards
        assert all(new >= old for new, old in zip(after, before, strict=True))


def test_a_limit_on_a_percentile():
    # At a lone machine of mean 2 the cycle time is Erlang: its 95th percentile is 28.9 with 9 cards, 31.4 with 10.
    plant = make([[2]], max_cycle_time=[30])
    assert co.set_cards(plant).cards == (15,)
    assert co.set_cards(plant, co.CycleTimeLimits(percentile=95)).cards == (9,)
    assert co.set_cards(plant.with_changes({"cycle_time_percentile": 95})).cards == (9,)


def test_a_call_too_close_to_make_takes_the_safe_side_and_says_so():
    # Two equal stations with 4 cards have a cycle time of exactly 5.
    design = co.set_cards(make([[1, 1]], max_cycle_time=[5]), method="simulation")
    assert design.cards == (3,)
    assert "safe side" in " ".join(design.notes)
    assert co.set_cards(make([[1, 1]], max_cycle_time=[5])).cards == (4,)


@pytest.mark.parametrize("free_line", [[1.0], [1.2, 1.4]])
def test_a_line_without_a_limit_gets_the_fewest_cards_that_matter(free_line):
    plant = make([[2, 1.5], free_line], [1], max_cycle_time=[11, None])
    design = co.set_cards(plant)
    limited, free = design.cards
    most = exact(plant, [limited, 30])
    assert most / exact(plant, design.cards) < 1.001 < most / exact(plant, [limited, free - 1])
    assert "no cycle-time limit" in " ".join(design.notes)


def test_margins_are_the_gain_of_one_more_card():
    plant = CASES[0]["plant"]
    design = co.set_cards(plant)
    for j, margin in enumerate(design.margins):
        more = [n + (k == j) for k, n in enumerate(design.cards)]
        assert margin.gain == pytest.approx(exact(plant, more) - design.throughput, abs=1e-7)
        assert margin.cycle_time > margin.limit


@pytest.mark.parametrize("changes", [{}, {"*.cv": 0.5}])
def test_an_impossible_limit_names_the_line_and_the_least_that_can_be_met(changes):
    plant = make([[2, 2], [1]], [1], max_cycle_time=[4, 30]).with_changes(changes)
    with pytest.raises(co.InfeasibleError, match="'L1'") as error:
        co.set_cards(plant)
    least = float(re.search(r"can be met is ([\d.]+)", str(error.value))[1])
    assert co.set_cards(plant, co.CycleTimeLimits([least, 30])).cards[0] == 1
    with pytest.raises(co.InfeasibleError):
        co.set_cards(plant, co.CycleTimeLimits([0.99 * least, 30]))


def test_an_impossible_target_names_the_highest():
    with pytest.raises(co.InfeasibleError, match=r"0\.5 per time unit at L1S1"):
        co.set_cards(make([[2, 1], [1]], [1]), co.ThroughputTarget(0.6))


def test_a_cap_must_leave_every_line_a_card():
    with pytest.raises(co.InfeasibleError, match="least cap that can be met is 2"):
        co.set_cards(make([[2], [1]], [1]), co.WipCap(1))


@pytest.mark.parametrize(
    ("goal", "cause"), [(None, "no line has a cycle-time limit"), (co.Profit(5), "holding_cost")]
)
def test_a_goal_that_lacks_its_data_says_so(goal, cause):
    with pytest.raises(co.PlantError, match=cause):
        co.set_cards(make([[2], [1]], [1]), goal)


def test_the_recommended_plant_has_its_cards_and_no_offers():
    design = co.set_cards(example("gearbox"))
    assert tuple(line.cards for line in design.plant.lines) == design.cards
    assert not any(station.capacity for station in stations_of(design.plant))


def test_the_curve_has_the_best_split_and_its_marks(enumerated):
    plant, rates = enumerated
    curve = co.wip_curve(plant, [4, 8, 12], recommended=[2] * len(plant.lines))
    for point in curve.points:
        if point.mark is None:
            best = max(rate for cards, rate in rates.items() if sum(cards) == point.total_cards)
            assert rates[point.cards] == pytest.approx(best, rel=1e-3)
        assert point.throughput <= point.best_case_throughput
    assert {"today", "recommended"} == set(", ".join(curve.to_frame()["mark"].dropna()).split(", "))


def test_a_balanced_exponential_line_is_the_practical_worst_case():
    frame = co.wip_curve(make([[2] * 4])).to_frame()
    assert list(frame["throughput"]) == pytest.approx(list(frame["practical_worst_case_throughput"]))
    assert list(frame["best_case_throughput"]) == pytest.approx(
        [min(n / 8, 0.5) for n in frame["total_cards"]]
    )


def test_where_several_limits_fail_both_ways_out_are_named_and_work():
    plant = make([[1, 1], [1, 1]], [1])
    with pytest.raises(co.InfeasibleError) as caught:
        co.set_cards(plant, co.CycleTimeLimits([3.6, 3.6]))
    ways = [
        dict(map(reversed, re.findall(r"([\d.]+) for line '(\w+)'", way)))
        for way in str(caught.value).split("or else")
    ]
    assert [len(way) for way in ways] == [2, 1]
    # With one card each, a unit takes the longer of two Erlang times, 2.75 on average, and then assembly.
    assert float(ways[0]["L1"]) == pytest.approx(3.75, abs=0.002)
    for way in ways:
        assert co.set_cards(
            plant, co.CycleTimeLimits([float(way.get(name, 3.6)) for name in ("L1", "L2")])
        ).cards
