import numpy as np
import pytest

import conwip_opt as co
from tests import oracles
from tests.cases import each, make, reference, small_plant


@each([case for case in reference("paper") if case["states"] < 500_000])
def test_the_papers_rows(case):
    found = co.evaluate(case["plant"], method="exact")
    assert found.throughput == pytest.approx(case["throughput"], abs=1e-7)
    assert (found.method, found.half_width) == ("exact", 0)
    for line, jobs in zip(found.lines, case["jobs"], strict=True):
        own = [station.jobs for station in found.stations if station.line == line.name]
        assert [*own, line.jobs_at_assembly] == pytest.approx(jobs, abs=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_against_the_chain_written_out_in_full(seed):
    plant = small_plant(seed, most_machines=3, most_cards=3)
    if seed % 3 == 0:
        plant = plant.with_changes({"A1.machines": 2, "L1S1.machines": "unlimited", "L2S1.rework": 0.2})
    throughput, jobs, at_assembly = oracles.markov_chain(plant)
    found = co.evaluate(plant, method="exact")
    assert found.throughput == pytest.approx(throughput, rel=1e-8)
    assert [station.jobs for station in found.stations] == pytest.approx(jobs, abs=1e-7)
    assert [line.jobs_at_assembly for line in found.lines] == pytest.approx(at_assembly, abs=1e-7)


def test_a_stiff_chain():
    plant = make([[1e-3, 50], [20, 1e-2]], [1e-3, 30], cards=[5, 4])
    assert co.evaluate(plant, method="exact").throughput == pytest.approx(
        oracles.markov_chain(plant)[0], rel=1e-7
    )


@each(reference("textbook"))
@pytest.mark.parametrize("method", ["auto", "approx"])
def test_textbook_lines(case, method):
    if method == "approx" and case["id"] == "penny-fab-best-case":
        case = reference("textbook")[1] | {"plant": case["plant"]}  # it takes the times as exponential
    for cards, throughput in case["throughput"].items():
        found = co.evaluate(case["plant"], [int(cards)], method)
        assert found.throughput == pytest.approx(throughput, abs=case["tolerance"])


def test_one_line_of_equal_stations_shares_its_jobs_equally():
    found = co.evaluate(make([[2] * 4], cards=[5_000]), method="exact")
    assert np.allclose([station.jobs for station in found.stations], 1_250)


def test_too_many_states_are_refused_with_the_alternative():
    with pytest.raises(co.PlantError, match=r"states.*simulation"):
        co.evaluate(make([[1] * 8] * 4, [1], cards=[50] * 4), method="exact")


def test_other_distributions_are_refused_with_the_alternative():
    with pytest.raises(co.PlantError, match=r"exponential.*simulation"):
        co.evaluate(make([[{"time": 1, "cv": 0.5}], [1]], [1], cards=[2, 2]), method="exact")


def test_the_default_is_exact_only_where_that_is_quick():
    plant = reference("paper")[0]["plant"]
    assert [co.evaluate(plant, cards).method for cards in ([3, 3], [12, 12])] == ["exact", "simulation"]
