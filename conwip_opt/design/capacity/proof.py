"""Bounds from the exact solver, which can close the gap that the bottleneck rate leaves."""

import math
from dataclasses import dataclass, field
from functools import partial

from conwip_opt.costs.menus import CountedMenu
from conwip_opt.costs.relaxation import Cut
from conwip_opt.costs.space import DesignSpace, Plan
from conwip_opt.design.capacity.problem import Problem
from conwip_opt.design.cards.choice import Choice, Rule
from conwip_opt.design.cards.descent import descend
from conwip_opt.design.cards.limit_rule import LimitRule
from conwip_opt.design.cards.probe import Probe
from conwip_opt.design.cards.trade_rules import FixedRule
from conwip_opt.evaluators.exact import Exact, UnsolvedError, exact_seconds
from conwip_opt.evaluators.loops import upper_bound
from conwip_opt.plant.network import CardCounts, Network

STAGE = "Exact solver"
_SECONDS = 6.0
_ROUNDS = 15
_GAP = 1e-4
_STEP = 1e-3  # of the central differences, whose error is then about 1e-6
_MARGIN = 1e-5


@dataclass
class Proof:
    """No design has more throughput than `bound`. `found` are those that the proof itself came upon."""

    bound: float = math.inf
    found: dict[Plan, Choice] = field(default_factory=dict)
    tried: int = 0


def by_enumeration(problem: Problem, plans: list[Plan], reached: float) -> Proof:
    """Solve every design that a cheaper bound does not already put below the throughput `reached`."""
    space, rule = problem.space, problem.rule
    provable = isinstance(rule, FixedRule) or (
        isinstance(rule, LimitRule) and all(limit and not limit.percentile for limit in rule.limits)
    )
    if problem.method not in ("auto", "exact") or not provable:
        return Proof()
    proof, open_plans, seconds = Proof(reached), [], 0.0
    for plan in plans:
        network = space.network(plan)
        cards = rule.guess(network)
        if (ceiling := upper_bound(network, cards)) > reached:
            open_plans.append((ceiling, plan, exact_seconds(network, cards)))
    open_plans.sort(key=lambda entry: -entry[0])
    chosen = 0
    for _, _, cost in open_plans:
        seconds += 1.5 * cost
        if math.isinf(cost) or (seconds > _SECONDS and problem.method == "auto"):
            break
        chosen += 1
    # Designs are solved in falling order of their bounds, so the first one left over bounds all the rest.
    results = problem.workers(
        partial(_solve, space, rule, reached), [plan for _, plan, _ in open_plans[:chosen]]
    )
    with problem.pace.stoppable():
        for (ceiling, plan, _), choice in zip(open_plans, results, strict=False):
            proof.tried += 1
            if choice is None:
                proof.bound = max(proof.bound, ceiling)
            elif choice.feasible and choice.throughput >= reached * (1 - 1e-9):
                proof.found[plan] = choice
                proof.bound = max(proof.bound, choice.throughput)
            problem.pace.tick(STAGE, proof.tried, chosen)
    proof.bound = max([proof.bound, *(ceiling for ceiling, _, _ in open_plans[proof.tried :])])
    return proof


def _solve(space: DesignSpace, rule: Rule, cutoff: float, plan: Plan) -> Choice | None:
    probe = Probe(space.network(plan), Exact())
    cards, feasible = rule.guess(probe.network), True
    try:
        if isinstance(rule, LimitRule):
            cards, feasible = descend(probe, rule.limits, cards, cutoff=cutoff * (1 - 1e-9))[:2]
        return Choice.by_throughput(cards, probe.rate(cards))._replace(feasible=feasible)
    except UnsolvedError:
        return None


def by_cuts(problem: Problem, budget: float, plan: Plan) -> Proof:
    """Kelley's cutting planes from `plan`.

    With fixed cards and one exponential machine everywhere, every departure time is a maximum of sums of
    process times. So the time between outputs is convex in the mean times, and lies above each tangent plane.
    """
    space, rule = problem.space, problem.rule
    offered = [
        menu.process(v) for menu in space.menus if isinstance(menu, CountedMenu) for v in menu.values[:101]
    ]
    convex = all(p.machines == 1 and p.shape.is_exponential for p in (*space.base.processes, *offered))
    if problem.method not in ("auto", "exact") or not isinstance(rule, FixedRule) or not convex:
        return Proof()
    each_round = (2 * len(space.base.processes) + 1) * exact_seconds(space.base, rule.cards)
    proof, cuts = Proof(), list[Cut]()
    rounds = min(_ROUNDS, int(_SECONDS / (each_round + 0.05)))
    with problem.pace.stoppable():
        for done in range(1, rounds + 1):
            rate, slopes = _tangent(problem, space.network(plan), rule.cards)
            proof.found[plan], proof.tried = Choice.by_throughput(rule.cards, rate), done
            cuts.append(Cut(plan, slopes))
            highest = problem.purse.highest_rate(budget, problem.wip, cuts)
            if highest is None or highest.plan is None:
                break
            proof.bound, plan = highest.bound, highest.plan
            if plan in proof.found or proof.bound <= max(c.throughput for c in proof.found.values()) * (
                1 + _GAP
            ):
                break
            problem.pace.tick(STAGE, done, rounds)
    return proof


def _exact_rate(cards: CardCounts, network: Network) -> float:
    return Exact().throughput(network, cards).value


def _tangent(problem: Problem, network: Network, cards: CardCounts) -> tuple[float, tuple[float, ...]]:
    nudged = [
        network.replaced({position: process.with_time(process.time * (1 + sign * _STEP))})
        for position, process in enumerate(network.processes)
        for sign in (1, -1)
    ]
    rate, *rates = problem.workers(partial(_exact_rate, cards), [network, *nudged])
    slopes = [
        max(1 / slower - 1 / faster, 0.0) / (2 * _STEP * process.mean)
        for process, slower, faster in zip(network.processes, rates[::2], rates[1::2], strict=True)
    ]
    # Doubling every time doubles the interval, so the plane passes through the origin.
    scale = (
        (1 - _MARGIN)
        / rate
        / sum(s * process.mean for s, process in zip(slopes, network.processes, strict=True))
    )
    return rate, tuple(slope * scale for slope in slopes)
