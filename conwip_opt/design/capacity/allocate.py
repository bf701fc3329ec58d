"""The public ways to spend money on capacity."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from conwip_opt import limits
from conwip_opt.costs.model import CostModel
from conwip_opt.costs.relaxation import Wip
from conwip_opt.design.capacity.cheapest import find_cheapest
from conwip_opt.design.capacity.evidence import Evidence, bounded
from conwip_opt.design.capacity.problem import open_problem
from conwip_opt.design.capacity.search import Search
from conwip_opt.design.capacity.storage import StoragePlace
from conwip_opt.design.cards.rules import worth
from conwip_opt.design.goals import Goal
from conwip_opt.design.workers import Progress
from conwip_opt.errors import InfeasibleError, PlantError
from conwip_opt.evaluators.protocol import Method
from conwip_opt.plant import fields
from conwip_opt.plant.faults import argument
from conwip_opt.plant.model import Plant
from conwip_opt.results import wording as w
from conwip_opt.results.curves import Frontier, FrontierPoint
from conwip_opt.results.design import Design

_FRONTIER_SHARE = 0.5  # of a full search's work; each point also starts from the one before


def allocate_capacity(
    plant: Plant,
    budget: float,
    goal: Goal | None = None,
    method: Method = "auto",
    seed: int = 0,
    *,
    cost_model: CostModel | None = None,
    trials: int | None = None,
    time_limit: float | None = None,
    storage: StoragePlace = None,
    jobs: int = 1,
    client: Any = None,
    progress: Progress | None = None,
) -> Design:
    """The best way to spend a budget on the plant's offers, with cards set for it.

    Ctrl-C returns the best design so far.

    Args:
        plant: A plant with capacity on offer.
        budget: The most to spend. With 0, offers that can be slowed down pay for others.
        goal: How cards are set; by default the plant's limits, or its cards if it has none.
        method: With "auto", the exact solver or simulation confirms. "approx" is the paper's search alone.
        seed: Fixes the random numbers. With no time limit, the answer does not depend on the workers.
        cost_model: The plant's `CostModel` with constraints of your own.
        trials: Optuna trials; 60 by default, and none where the designs are few enough to try all.
            More trials also lengthen the simulation stages.
        time_limit: Seconds after which to stop with the best design so far.
        storage: An Optuna journal file or database URL. Calling again with it resumes the search.
        jobs: Local cores to use.
        client: A `dask.distributed.Client` to use in their place.
        progress: Called with a stage's name, the steps done, and their number or None.

    Raises:
        InfeasibleError: No affordable design meets the goal. The message gives the nearest that can be met.
    """
    budget = argument("budget", budget, fields.number)
    with open_problem(
        plant,
        goal,
        method,
        seed,
        cost_model=cost_model,
        trials=trials,
        time_limit=time_limit,
        storage=storage,
        jobs=jobs,
        client=client,
        progress=progress,
    ) as problem:
        search = Search(problem, budget)
        outcome = search.best(budget, "conwip")
        if outcome is None:
            raise InfeasibleError(_why_not(search, budget))
        return Evidence(search).design(outcome, budget)


def cheapest_capacity(
    plant: Plant,
    throughput: float,
    goal: Goal | None = None,
    method: Method = "auto",
    seed: int = 0,
    *,
    cost_model: CostModel | None = None,
    trials: int | None = None,
    time_limit: float | None = None,
    storage: StoragePlace = None,
    jobs: int = 1,
    client: Any = None,
    progress: Progress | None = None,
) -> Design:
    """The least spend that reaches a throughput. Its `bound` is a spend that no such design is below.

    The other arguments are those of `allocate_capacity`, and apply to each budget that is tried.

    Raises:
        InfeasibleError: Nothing on offer reaches it. The message gives the highest target that can be met.
    """
    target = argument("the throughput target", throughput, fields.positive)
    with open_problem(
        plant,
        goal,
        method,
        seed,
        cost_model=cost_model,
        trials=trials,
        time_limit=time_limit,
        storage=storage,
        jobs=jobs,
        client=client,
        progress=progress,
    ) as problem:
        least = problem.purse.least_spend(target, problem.wip)
        search = Search(problem, least.bound if least else problem.space.most_spend)
        found = find_cheapest(search, target)
        if found is None:
            raise InfeasibleError(_highest_target(search, target))
        outcome = search.outcome([found.plan, *found.others], math.inf, winner=found.plan)
        design = Evidence(search).design(outcome, None, target)
        proven = found.proven and (problem.method != "approx")
        return replace(
            design,
            objective="spend",
            bound=min(found.bound, design.spend),
            gap=0.0 if proven else max(design.spend - found.bound, 0.0) / (abs(design.spend) or 1.0),
            proven=proven,
            runners_up=tuple(replace(other, tied=False) for other in design.runners_up),
        )


def budget_frontier(
    plant: Plant,
    budgets: Iterable[float],
    goal: Goal | None = None,
    method: Method = "auto",
    seed: int = 0,
    *,
    cost_model: CostModel | None = None,
    trials: int | None = None,
    time_limit: float | None = None,
    storage: StoragePlace = None,
    jobs: int = 1,
    client: Any = None,
    progress: Progress | None = None,
) -> Frontier:
    """The best design at each of several budgets. It never gets worse as the budget rises.

    The other arguments are those of `allocate_capacity`; `time_limit` covers all budgets together. A budget
    that cannot meet the goal is a point that says so.

    Raises:
        InfeasibleError: No budget meets the goal.
    """
    if not hasattr(budgets, "__iter__"):
        raise PlantError("budgets must be a list of amounts")
    amounts = sorted({argument("budget", budget, fields.number) for budget in budgets})
    if not 0 < len(amounts) <= limits.MAX_BUDGETS:
        raise PlantError(f"budgets must hold from 1 to {limits.MAX_BUDGETS:,} amounts, not {len(amounts):,}")
    with open_problem(
        plant,
        goal,
        method,
        seed,
        cost_model=cost_model,
        trials=trials,
        time_limit=time_limit,
        storage=storage,
        jobs=jobs,
        client=client,
        progress=progress,
    ) as problem:
        search, points = Search(problem, amounts[len(amounts) // 2]), list[FrontierPoint]()
        evidence, notes = Evidence(search, _FRONTIER_SHARE), list(problem.notes)
        for done, budget in enumerate(amounts):
            if problem.pace.is_over and points and points[-1].design:
                notes.append(f"{problem.pace.reason}; budgets from {w.given(budget)} up were not searched.")
                break
            problem.pace.progress("Budgets", done, len(amounts))
            points.append(_point(search, evidence, budget, points[-1] if points else None))
        if points[-1].design is None:
            raise InfeasibleError(_why_not(search, amounts[-1]))
    if problem.rule.objective != "throughput":
        notes.append(
            f"Each point is the best in {problem.rule.objective} under this goal, so throughput itself may fall."
        )
    notes += points[-1].design.performance.notes
    return Frontier(tuple(points), plant.time_unit, tuple(notes))


def _point(
    search: Search, evidence: Evidence, budget: float, previous: FrontierPoint | None
) -> FrontierPoint:
    rule, earlier = search.problem.rule, previous.design if previous else None
    outcome = search.best(budget, f"conwip-{budget!r}", _FRONTIER_SHARE)
    design = None if outcome is None else evidence.design(outcome, budget)
    if earlier and (
        design is None
        or worth(rule, design.cards, design.throughput) < worth(rule, earlier.cards, earlier.throughput)
    ):
        bound = design.bound if design else None
        design = bounded(replace(earlier, budget=budget), math.inf if bound is None else bound)
    if design is None:
        return FrontierPoint(
            budget, False, None, None, None, None, "no design within this budget meets the goal"
        )
    marginal = (
        (design.throughput - earlier.throughput) / (budget - previous.budget)
        if previous and earlier
        else None
    )
    return FrontierPoint(budget, True, design.throughput, design.spend, marginal, design, None)


def _why_not(search: Search, budget: float) -> str:
    problem, space = search.problem, search.problem.space
    least = problem.purse.least_spend(0.0, Wip())
    if least is None:
        return "no design meets the constraints that were added to the cost model"
    if problem.pace.is_over:
        return f"{problem.pace.reason} before it found a design that meets the goal"
    parts = []
    if leaders := search.explorer.short.leaders(budget):
        judges = search.judges(leaders[0], 0.3)
        miss = problem.rule.decide(judges)
        if not miss.feasible:
            parts.append(f"With the best of them, {problem.rule.shortfall(judges, miss)}")
    enough = find_cheapest(Search(replace(problem, storage=None, trials=None), space.most_spend), 0.0)
    if enough is None:
        parts.append("No budget is enough with what is on offer")
    else:
        spend = space.spend(enough.plan)
        needed = w.rounded_outward(abs(spend), up=spend > 0) if spend else 0.0
        parts.insert(0, f"The least budget that can meet it is {w.given(math.copysign(needed, spend))}")
    return ". ".join([f"no design within a budget of {w.given(budget)} meets the goal", *parts])


def _highest_target(search: Search, target: float) -> str:
    problem = search.problem
    most = problem.space.most_spend
    outcome = search.best(most, f"conwip-{most!r}", _FRONTIER_SHARE)
    if outcome is None:
        return _why_not(search, most)
    found = search.judges(outcome.plan).sure.at(outcome.choice.cards, level=2)
    highest = w.rounded_outward(found.low - (found.half_width or 0.0), up=False)
    unit = problem.space.plant.time_unit
    return (
        f"nothing on offer reaches a throughput of {w.given(target)} {w.per(unit)}. The highest target that can be met "
        f"is {w.given(highest)} {w.per(unit)}, for a spend of {w.given(problem.space.spend(outcome.plan))} "
        f"({w.METHOD_NAMES[found.method]})"
    )
