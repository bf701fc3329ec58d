"""The searches: their time on large plants, their use of two cores, and their result against two rivals."""

import math
import time
from collections.abc import Callable

import optuna

import conwip_opt as co
from benchmarks.common import heading, made_up_plant, row, timed, with_peak_memory
from conwip_opt.costs.menus import CountedMenu
from conwip_opt.costs.purse import Purse
from conwip_opt.costs.relaxation import Wip
from conwip_opt.costs.space import DesignSpace, Plan
from conwip_opt.design.capacity.board import Board
from conwip_opt.design.capacity.pace import Pace
from conwip_opt.design.cards.probe import Probe
from conwip_opt.design.cards.rules import rule_for
from conwip_opt.design.workers import open_workers
from conwip_opt.evaluators.simulation.short_runs import ShortRuns
from tests.cases import reference

LARGE_BUDGET = 1_000


def large_plant() -> co.Plant:
    return made_up_plant(6, 8, seed=1, wip=2, offers=True)


def card_goals() -> None:
    heading("Cards for 8 lines of 6 real stations (bar: 10 s)", "Goal", "Cards found", "Seconds")
    co.set_cards(made_up_plant(2, 6, seed=0), co.CycleTimeLimits(percentile=95))
    plants = [made_up_plant(8, 6, seed, wip=3) for seed in (1, 2, 3)]
    goals: dict[str, Callable[[co.Plant], object]] = {
        "Limits on the mean": lambda plant: co.CycleTimeLimits(),
        "Limits on the 95th percentile": lambda plant: co.CycleTimeLimits(percentile=95),
        "Limits on half of the lines": lambda plant: co.CycleTimeLimits(
            [line.max_cycle_time if j % 2 else None for j, line in enumerate(plant.lines)]
        ),
        "Cap on cards": lambda plant: co.WipCap(sum(line.cards for line in plant.lines)),
        "Throughput target": lambda plant: co.ThroughputTarget(co.evaluate(plant).throughput),
        "Profit": lambda plant: co.Profit(2_500),
    }
    for name, goal_for in goals.items():
        runs = [timed(lambda p=plant, g=goal_for(plant): co.set_cards(p, g)) for plant in plants]  # noqa: B008
        row(name, ", ".join(str(sum(d.cards)) for d, _ in runs), ", ".join(f"{s:.1f}" for _, s in runs))


def search_large() -> tuple[co.Design, float]:
    return timed(lambda: co.allocate_capacity(large_plant(), LARGE_BUDGET))


def short_screen(space: DesignSpace) -> tuple:
    rule, _ = rule_for(space.plant, co.CycleTimeLimits(), "auto")
    return rule, ShortRuns.sized(space.base, rule.guess(space.base), 0, 64_000, 0.002, 0.3)


def plain_tpe(space: DesignSpace, budget: float, seconds: float) -> Plan:
    """Optuna's default sampler on the same short simulations, with overspending as a penalty."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    (rule, runs), scores = short_screen(space), {}
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=0))
    study.enqueue_trial({str(i): 0 for i in range(len(space.menus))})
    deadline = time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        trial = study.ask()
        assert all(isinstance(menu, CountedMenu) for menu in space.menus)
        plan = tuple(trial.suggest_int(str(i), 0, menu.values[-1]) for i, menu in enumerate(space.menus))
        if plan not in scores and space.affords(plan, budget):
            scores[plan] = rule.screen(Probe(space.network(plan), runs), None, -math.inf).score
        study.tell(trial, scores.get(plan, -space.spend(plan) / budget))
    return max(scores, key=scores.__getitem__)


def against_rivals(name: str, plant: co.Plant, budget: float, design: co.Design, seconds: float) -> None:
    """Each rival's purchase gets its cards from `set_cards`, at no charge to its time."""
    space = DesignSpace(plant)
    plans = plain_tpe(space, budget, seconds), Purse(space, None).highest_rate(budget, Wip()).plan
    own, *others = (
        co.evaluate(bought, seed=1, precision=0.001).throughput
        for bought in (design.plant, *(co.set_cards(space.upgraded(plan)).plant for plan in plans))
    )
    row(name, f"{seconds:.1f} s", f"{own:.4f}", *(f"{other / own - 1:+.1%}" for other in others))


def capacity() -> None:
    (large, seconds), memory = with_peak_memory(search_large)
    heading(
        "Capacity at equal time (throughput ±0.1%)",
        "Plant",
        "Time",
        "conwip-opt",
        "Optuna TPE",
        "Highest bottleneck rate",
    )
    for case in reference("capacity"):
        found = timed(lambda case=case: co.allocate_capacity(case["plant"], case["budget"]))
        against_rivals(f"{case['id']}, {case['designs']:,} designs", case["plant"], case["budget"], *found)
    against_rivals("6 lines, 50 stations with offers", large_plant(), LARGE_BUDGET, large, seconds)
    print(f"\nThe large search took {seconds:.0f} s and {memory:,.0f} MB (bars: 120 s and 2,000 MB).")


def two_cores() -> None:
    space = DesignSpace(large_plant())
    rule, runs = short_screen(space)
    plans = [tuple(int(i in (a, b)) for i in range(50)) for a in range(50) for b in range(a)][:480]

    def scoring(jobs: int) -> float:
        with open_workers(jobs, None) as workers:
            return timed(lambda: Board("", space, rule, runs, workers, Pace(None, None)).score(plans))[1]

    one, two = map(min, zip(*((scoring(1), scoring(2)) for _ in range(4)), strict=True))
    print(
        f"\nScoring {len(plans)} designs: {one:.1f} s on one core, {two:.1f} s on two: {one / two:.2f}x (bar: 1.7x)."
    )


if __name__ == "__main__":
    card_goals()
    capacity()
    two_cores()
