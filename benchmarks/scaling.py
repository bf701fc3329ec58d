"""Time and memory at ten times the usual lines, stations and cards, and on a very large published line."""

import tracemalloc

import conwip_opt as co
from benchmarks.common import heading, made_up_plant, row, timed
from conwip_opt.evaluators.protocol import DEFAULT_PRECISION
from conwip_opt.evaluators.simulation.numbers import FreshNumbers
from conwip_opt.evaluators.simulation.run import Run
from conwip_opt.plant.network import Network
from tests.cases import circuit_board_line

SIZES = {
    "3 lines of 5 stations": (3, 5, 1),
    "10 times the lines": (30, 5, 1),
    "10 times the stations": (3, 50, 1),
    "10 times the cards": (3, 5, 10),
}


def units(plant: co.Plant) -> str:
    """What the precision takes, which is the job's size too: more stations bring rarer and longer stoppages."""
    run = Run.start(Network.of(plant), tuple(line.cards for line in plant.lines), FreshNumbers(0))
    run.refine(DEFAULT_PRECISION)
    return f"{run.units * run.engine.lanes / 1e6:.1f} million ({type(run.engine).__name__.lower()})"


def cost(plant: co.Plant, method: str) -> str:
    _, seconds = timed(lambda: co.evaluate(plant, method=method), 3)
    tracemalloc.start()
    co.evaluate(plant, method=method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{1e3 * seconds:,.1f} ms, {peak / 1e6:,.2f} MB"


if __name__ == "__main__":
    heading(
        "One `evaluate` call",
        "Plant",
        "Stations",
        "Cards",
        "Approximation",
        "Simulation to ±0.25%",
        "Units simulated",
    )
    for name, (lines, stations, factor) in SIZES.items():
        each = made_up_plant(lines, stations, seed=1).with_cards([15 * factor] * lines)
        row(
            name,
            lines * stations + 2,
            15 * factor * lines,
            cost(each, "approx"),
            cost(each, "simulation"),
            units(each),
        )
    print()
    for kind, cv in (("exponential", 1.0), ("less variable", 0.5)):
        result, seconds = timed(lambda cv=cv: co.evaluate(circuit_board_line(cv)))
        print(f"Circuit-board line, 47,000 cards, {kind} ({result.method}): {seconds:.1f} s.")
