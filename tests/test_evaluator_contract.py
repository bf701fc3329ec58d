"""What must hold whichever method gives the figures."""

import json

import pytest

import conwip_opt as co
from tests.cases import make, small_plant, stations_of

PLANTS = {
    "one line": make([[1, {"time": 3, "machines": 2}, 0.5]], cards=[4]),
    "one line and an assembly": make([[1, 2]], [1.5, 0.5], cards=[3]),
    "unlimited machines": make(
        [[{"time": 5, "machines": "unlimited"}], [1]], [{"time": 2, "machines": 2}], cards=[5, 3]
    ),
    **{f"exponential {seed}": small_plant(seed) for seed in range(4)},
    **{f"real {seed}": small_plant(seed, real=True, most_cards=7) for seed in range(4)},
}
CASES = [
    pytest.param(plant, method, id=f"{name}, {method}")
    for name, plant in PLANTS.items()
    for method in ("approx", "exact", "simulation", "auto")
    if not (method == "exact" and name.startswith("real"))
]
every_method = pytest.mark.parametrize(("plant", "method"), CASES)


def same_throughput(one, other, factor=1.0):
    noise = 1.5 * ((one.half_width or 0) + factor * (other.half_width or 0))
    return one.throughput == pytest.approx(factor * other.throughput, abs=noise + 1e-6 * one.throughput)


@every_method
def test_littles_law(plant, method):
    found = co.evaluate(plant, method=method)
    for line in found.lines:
        assert line.cycle_time * found.throughput == pytest.approx(line.cards)
    for station in found.stations:
        if station.machines != "unlimited":
            assert station.utilization * station.machines == pytest.approx(
                found.throughput * station.effective_time
            )


@every_method
def test_jobs_add_up_to_cards(plant, method):
    found = co.evaluate(plant, method=method)
    own_lines = {line.name for line in found.lines}
    past_assembly = sum([station.jobs for station in found.stations if station.line not in own_lines][1:])
    for line in found.lines:
        own = sum(station.jobs for station in found.stations if station.line == line.name)
        assert own + line.jobs_at_assembly + past_assembly == pytest.approx(line.cards, abs=1e-6)
    assert min(station.jobs for station in found.stations) >= 0


@every_method
def test_the_upper_bound(plant, method):
    found = co.evaluate(plant, method=method)
    assert 0 < found.throughput <= found.upper_bound <= found.bottleneck_rate


@every_method
def test_time_scaling(plant, method):
    slower = plant.with_changes(
        {
            f"{station.name}.{key}": 1000 * getattr(station, key)
            for station in stations_of(plant)
            for key in ("time", "mttf", "mttr", "setup_time")
            if getattr(station, key)
        }
    )
    assert same_throughput(co.evaluate(plant, method=method), co.evaluate(slower, method=method), 1000)


@every_method
def test_line_order(plant, method):
    data = plant.to_dict()
    data["lines"].reverse()
    assert same_throughput(
        co.evaluate(plant, method=method), co.evaluate(co.Plant.from_dict(data), method=method)
    )


@every_method
def test_a_result_is_plain_and_immutable(plant, method):
    found = co.evaluate(plant, method=method)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["throughput"] == found.throughput
    assert len(found.tables["stations"]) == len(stations_of(plant))
    with pytest.raises(AttributeError):
        found.throughput = 1


@pytest.mark.parametrize("method", ["exact", "simulation"])
@pytest.mark.parametrize("seed", range(6))
class TestThePapersPropositions:
    def never_worse(self, plant, better, method):
        before, after = co.evaluate(plant, method=method), co.evaluate(better, method=method)
        return after.throughput >= before.throughput * (1 - 1e-8) - before.half_width - after.half_width

    def test_faster_or_more_machines_never_hurt(self, seed, method):
        plant = small_plant(seed, real=method == "simulation")
        for station in stations_of(plant):
            assert self.never_worse(
                plant, plant.with_changes({f"{station.name}.time": 0.8 * station.time}), method
            )
            if station.machines != "unlimited":
                more = plant.with_changes({f"{station.name}.machines": station.machines + 1})
                assert self.never_worse(plant, more, method)

    def test_more_cards_never_hurt(self, seed, method):
        plant = small_plant(seed, real=method == "simulation")
        for line in plant.lines:
            assert self.never_worse(plant, plant.with_changes({f"{line.name}.cards": line.cards + 1}), method)

    def test_a_line_without_its_mates_does_no_worse(self, seed, method):
        plant = small_plant(seed, lines=3, real=method == "simulation")
        data = plant.to_dict()
        assert self.never_worse(plant, co.Plant.from_dict({**data, "lines": data["lines"][:2]}), method)


@pytest.mark.parametrize("seed", range(6))
def test_less_variable_single_machines_never_hurt(seed):
    plant = small_plant(seed, most_machines=1)
    rates = [co.evaluate(plant.with_changes({"*.cv": cv}), method="simulation") for cv in (2, 1, 0.5, 0)]
    assert [found.throughput for found in rates] == sorted(found.throughput for found in rates)


@pytest.mark.parametrize(
    "arguments",
    [
        {"cards": [1]},
        {"cards": [0, 1]},
        {"cards": [1.5, 1]},
        {"method": "best"},
        {"seed": -1},
        {"precision": 0},
    ],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(co.PlantError, match=next(iter(arguments))):
        co.evaluate(make([[1], [1]], [1], cards=[2, 2]), **arguments)
