"""The least spend that reaches a throughput, by bisection on the budget."""

from dataclasses import dataclass

from conwip_opt.costs.space import Plan
from conwip_opt.design.capacity import proof
from conwip_opt.design.capacity.explore import MOST_ENUMERATED
from conwip_opt.design.capacity.search import Search

_SHARE = 0.25  # of a full search's work, at each budget
_CLOSE_ENOUGH = 2e-3  # of the money in play
_SHORT_DOUBT = 0.03
_LONG_DOUBT = 0.008
_MOST_CONFIRMED = 4
_MOST_STEPS = 30


@dataclass(frozen=True)
class Cheapest:
    """The cheapest design found, the dearer ones that reach the target too, and what none can cost less than."""

    plan: Plan
    others: list[Plan]
    bound: float
    proven: bool


def find_cheapest(search: Search, target: float) -> Cheapest | None:
    """None if no design was found that reaches `target`. A target of 0 asks only that the goal be met."""
    problem, space = search.problem, search.problem.space
    least = problem.purse.least_spend(target, problem.wip)
    if least is None:
        return None
    low, reached = least.bound, list[Plan]()
    # The bound itself is tried first; then the budget grows until something reaches the target.
    step, budget = (space.most_spend - space.least_spend) / 16, space.spend(least.plan or space.today)
    while (plan := _attempt(search, budget, target)) is None:
        if budget >= space.most_spend:
            return None
        low, budget = (
            budget,
            space.most_spend if problem.pace.is_over else min(budget + step, space.most_spend),
        )
        step *= 2
    reached.append(plan)
    nudge = 1e-6 * min(
        (m.spend_range[1] - m.spend_range[0] for m in space.menus if m.spend_range[1] > m.spend_range[0]),
        default=1.0,
    )
    for number in range(_MOST_STEPS):
        high = space.spend(reached[-1])
        enough = max(_CLOSE_ENOUGH * (high - space.least_spend), nudge) if space.speeds else nudge
        if high - low <= enough * 1.5 or problem.pace.is_over:
            break
        # Whole purchases leave gaps between the possible spends, so every other step looks just below the best.
        budget = high - nudge if number % 2 and not space.speeds else (low + high) / 2
        if (plan := _attempt(search, budget, target)) is None:
            low = budget
        else:
            reached.append(plan)
    best = reached[-1]
    proven = space.spend(best) <= least.bound + nudge
    while (
        not proven and (cheaper := space.affordable(space.spend(best) - nudge, MOST_ENUMERATED)) is not None
    ):
        found = proof.by_enumeration(
            problem, space.undominated(cheaper, problem.purse.allows), max(target, 1e-300)
        )
        search.solved += found.tried
        proven = not found.found and found.bound <= max(target, 1e-300)
        if not found.found:
            break
        search.confirmed.update(found.found)
        search.explorer.credit(proof.STAGE, found.found)
        reached.append(best := min(found.found, key=space.spend))
    return Cheapest(best, reached[-2::-1][:3], space.spend(best) if proven else least.bound, proven)


def _attempt(search: Search, budget: float, target: float) -> Plan | None:
    """The cheapest design that a short search within `budget` can confirm."""
    explorer, space, highest = search.explorer, search.problem.space, search.highest(budget)
    if highest is None or highest.bound < target:
        return None
    explorer.explore(budget, highest, f"conwip-{budget!r}", _SHARE)

    def hopeful(doubt: float, *, long: bool) -> list[Plan]:
        board = explorer.leaders(budget)[0] if long else explorer.short
        by_throughput = search.problem.rule.objective == "throughput"
        rates = {
            p: c.hope if by_throughput else c.throughput
            for p in board.leaders(budget)
            if (c := board.choices[p]).feasible
        }
        return [plan for plan, rate in rates.items() if rate >= target * (1 - doubt)]

    if not hopeful(_SHORT_DOUBT, long=False):
        return None
    explorer.sharpen(budget, _SHARE)
    board, plans = explorer.leaders(budget)[0], hopeful(_LONG_DOUBT, long=True)
    likely = min(hopeful(-_LONG_DOUBT, long=True), key=space.spend, default=None)
    for plan in sorted(
        {*explorer.distinct(plans, budget, _MOST_CONFIRMED, 0.1), *([likely] if likely else [])},
        key=lambda p: (space.spend(p), p),
    ):
        if search.confirm([plan], board) and search.judges(plan, 0.5).sure.reaches(
            search.confirmed[plan].cards, target
        ):
            return plan
    return None
