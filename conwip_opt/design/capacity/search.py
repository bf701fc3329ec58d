"""From the leaders of the screens to one confirmed design."""

import math
from dataclasses import dataclass
from functools import partial

from conwip_opt.costs.purse import Bounded
from conwip_opt.costs.space import DesignSpace, Plan, with_value
from conwip_opt.design.capacity import proof
from conwip_opt.design.capacity.board import Board
from conwip_opt.design.capacity.explore import FINALISTS, Explorer
from conwip_opt.design.capacity.problem import Problem
from conwip_opt.design.cards.choice import Choice, Rule
from conwip_opt.design.cards.probe import Judges
from conwip_opt.design.cards.rules import worth
from conwip_opt.design.compare import Compared, compare
from conwip_opt.evaluators.protocol import Method
from conwip_opt.evaluators.simulation.numbers import derive_seed

CONFIRMATION = "Confirmation"
TRIMMING = "Dropping idle purchases"

_FINALIST_EFFORT = 0.25
_COMPARING_SECONDS = 1.0
# Designs this close are equally good, and the cheaper one is preferred.
_EQUAL_IF_EXACT = 1e-4
_EQUAL_IF_SIMULATED = 5e-4


@dataclass(frozen=True)
class Finalist:
    plan: Plan
    choice: Choice
    figures: Compared  # against the winner


@dataclass(frozen=True)
class Outcome:
    """The winner, the other finalists in order, and the throughput that no design can beat."""

    plan: Plan
    choice: Choice
    runners_up: list[Finalist]
    bound: float


def _decide(
    space: DesignSpace,
    rule: Rule,
    method: Method,
    seed: int,
    effort: float,
    entry: tuple[Plan, tuple[int, ...]],
) -> Choice:
    return rule.decide(Judges(space.network(entry[0]), method, seed, effort), entry[1])


class Search:
    """Searches of one problem at any number of budgets, which share their work."""

    def __init__(self, problem: Problem, typical_budget: float) -> None:
        self.problem = problem
        self._highest: dict[float, Bounded | None] = {}
        typical = self.highest(typical_budget)
        self.explorer = Explorer(problem, (typical and typical.plan) or problem.space.today)
        self.confirmed: dict[Plan, Choice] = {}
        self.solved = 0  # designs that a proof solved

    def highest(self, budget: float) -> Bounded | None:
        """The cost model's bound on throughput. None if it shows that no design meets the goal."""
        if budget not in self._highest:
            self._highest[budget] = self.problem.purse.highest_rate(budget, self.problem.wip)
        return self._highest[budget]

    def judges(self, plan: Plan, effort: float = 1.0) -> Judges:
        problem = self.problem
        return Judges(problem.space.network(plan), problem.method, problem.seed, effort * problem.effort)

    def best(self, budget: float, study_name: str, share: float = 1.0) -> Outcome | None:
        """The best design within a budget; None if none was found that meets the goal."""
        explorer, highest = self.explorer, self.highest(budget)
        explorer.explore(budget, highest, study_name, share)
        if highest is None:
            return None
        explorer.sharpen(budget, share)
        board, leaders = explorer.leaders(budget)
        finalists = self._finalists(board, leaders, budget)
        if not finalists:
            return None
        bound = min(highest.bound, self._prove(budget, finalists))
        champion = max(finalists, key=lambda plan: self.confirmed[plan].score)
        cheaper = self.trimmed(board, champion)
        finalists += [plan for plan in self.confirm([cheaper], board) if plan not in finalists]
        if len(finalists) < FINALISTS and highest.plan and not self.problem.pace.is_over:
            # The design of the highest bottleneck rate is the obvious rival, so it is worth showing beaten.
            rivals = explorer.distinct([*finalists, highest.plan], budget, FINALISTS, 0.1)
            # A full search fills the other places with the best designs that buy other machines or options.
            for plan in explorer.short.leaders(budget) if share == 1 else ():
                distances = (self.problem.space.distance(plan, other) for other in rivals)
                if len(rivals) < FINALISTS and all(map(math.isinf, distances)):
                    rivals.append(plan)
            finalists += self.confirm([plan for plan in rivals if plan not in finalists], board)
        return self.outcome(finalists, bound, share)

    def confirm(self, plans: list[Plan], board: Board) -> list[Plan]:
        """Set these designs' cards for good, and return those that meet the goal."""
        problem = self.problem
        new = [(plan, board.choice(plan).cards) for plan in plans if plan not in self.confirmed]
        effort = _FINALIST_EFFORT * problem.effort
        decide = partial(_decide, problem.space, problem.rule, problem.method, problem.seed, effort)
        for done, ((plan, _), choice) in enumerate(zip(new, problem.workers(decide, new), strict=True), 1):
            self.confirmed[plan] = choice
            problem.pace.progress(CONFIRMATION, done, len(new))
        return [plan for plan in plans if self.confirmed[plan].feasible]

    def trimmed(self, board: Board, plan: Plan) -> Plan:
        """The design without the purchases that gain next to nothing."""
        problem, space = self.problem, self.problem.space
        with problem.pace.stoppable():
            cards = board.choice(plan).cards
            floor = board.rates([plan], cards)[0] * (1 - _EQUAL_IF_EXACT / 2)
            while not problem.pace.is_over:
                cuts = [
                    (i, value)
                    for i, menu in enumerate(space.menus)
                    for value in {menu.today, *menu.neighbours(plan[i], abs(menu.spend(plan[i])) / 2)}
                    if 0
                    <= menu.spend(value)
                    < menu.spend(plan[i]) - 1e-3 * menu.spend_range[1] * (i in space.speeds)
                    or (value == menu.today != plan[i] and menu.spend(plan[i]) == 0)
                ]
                cuts.sort(key=lambda cut: space.spend(with_value(plan, *cut)))
                rates = board.rates([with_value(plan, *cut) for cut in cuts], cards)
                start, cut_menus = plan, set()
                for (i, value), rate in zip(cuts, rates, strict=True):
                    smaller = with_value(plan, i, value)
                    if (
                        rate >= floor
                        and i not in cut_menus
                        and problem.purse.allows(smaller)
                        and board.rates([smaller], cards)[0] >= floor
                    ):
                        plan = smaller
                        cut_menus.add(i)
                if plan == start:
                    break
        self.explorer.credit(TRIMMING, [plan])
        return plan

    def outcome(
        self, finalists: list[Plan], bound: float, share: float = 1.0, *, winner: Plan | None = None
    ) -> Outcome:
        """Compare the finalists on shared numbers, pick the winner unless it is given, and settle its cards."""
        problem, space = self.problem, self.problem.space
        cases = [(space.network(plan), self.confirmed[plan].cards) for plan in finalists]
        seconds = _COMPARING_SECONDS * share * problem.effort * max(1.0, len(space.base.processes) / 12)
        seed = derive_seed(problem.seed, "finalists")

        def against(base: int) -> list[Compared]:
            return compare(cases[base], cases, problem.method, seed, seconds, problem.workers)[1:]

        figures = against(0 if winner is None else finalists.index(winner))
        scores = [
            worth(problem.rule, case[1], found.throughput.value)
            for case, found in zip(cases, figures, strict=True)
        ]
        first = self._pick(finalists, scores, figures) if winner is None else finalists.index(winner)
        if first and winner is None:
            figures = against(first)
        plan = finalists[first]
        others = sorted((i for i in range(len(finalists)) if i != first), key=lambda i: -scores[i])
        choice = self.confirmed[plan]
        if winner is None and (choice.notes or problem.rule.is_searched):
            again = problem.rule.decide(self.judges(plan, share), choice.cards)
            choice = again if again.feasible else choice
        return Outcome(
            plan,
            choice,
            [Finalist(finalists[i], self.confirmed[finalists[i]], figures[i]) for i in others],
            bound,
        )

    def _finalists(self, board: Board, leaders: list[Plan], budget: float) -> list[Plan]:
        if not leaders:
            return []
        most = 2 if self.problem.pace.is_over else FINALISTS
        # Designs that differ only in how the continuous offers share the rest of the money are one finalist.
        speeds, kinds = self.problem.space.speeds, dict[object, Plan]()
        for plan in leaders:
            kinds.setdefault(
                (*(v for i, v in enumerate(plan) if i not in speeds), board.choices[plan].cards), plan
            )
        ordered = list(kinds.values())[: 4 * FINALISTS]
        finalists = self.confirm(ordered[:most], board)
        # A close call on a limit may have gone against the leaders; then those behind them get their turn.
        for start in range(most, len(ordered), 2):
            best = max(
                (self.confirmed[plan] for plan in finalists), key=lambda choice: choice.score, default=None
            )
            chasing = [
                plan for plan in ordered[start : start + 2] if self._may_pass(board, plan, best, finalists)
            ]
            if not self.problem.pace.is_over:
                finalists += self.confirm(chasing, board)
        return finalists

    def _may_pass(self, board: Board, plan: Plan, best: Choice | None, finalists: list[Plan]) -> bool:
        screened = board.choices[plan]
        if best is None:
            return screened.feasible
        # Measured on the screen, where the noise is shared, at the cards that were confirmed.
        rule = self.problem.rule
        reached = max(
            worth(rule, self.confirmed[p].cards, board.rate(p, self.confirmed[p].cards)) for p in finalists
        )
        return screened.feasible and screened.hope > reached + 1e-3 * best.scale and not rule.is_searched

    def _prove(self, budget: float, finalists: list[Plan]) -> float:
        """Tighten the bound with the exact solver, adding to `finalists` any better design that this finds."""
        problem, plans = self.problem, self.explorer.enumerated
        if problem.pace.is_over:
            return math.inf
        champion = max(finalists, key=lambda plan: self.confirmed[plan].score)
        judges = self.judges(champion)
        if plans is None:
            found = proof.by_cuts(problem, budget, champion)
        else:
            # A sharp figure spares the exact solver some designs; where it cannot be used, a rough one will do.
            level = 2 if judges.network.is_exponential else 0
            reached = judges.sure.at(self.confirmed[champion].cards, level).low
            found = proof.by_enumeration(problem, plans, reached)
        self.solved += found.tried
        if found.found:
            best = max(found.found, key=lambda plan: found.found[plan].score)
            self.confirmed[best] = found.found[best]
            self.explorer.credit(proof.STAGE, [best])
            if best not in finalists:
                if math.isfinite(problem.space.distance(best, champion)):
                    finalists.remove(champion)
                finalists.insert(0, best)
        return found.bound

    def _pick(self, finalists: list[Plan], scores: list[float], figures: list[Compared]) -> int:
        space, top = self.problem.space, scores.index(max(scores))
        equal = _EQUAL_IF_SIMULATED if figures[top].throughput.half_width else _EQUAL_IF_EXACT
        slack = (
            0.0 if self.problem.rule.objective == "cards" else equal * self.confirmed[finalists[top]].scale
        )
        spends = [float(f"{space.spend(plan) - space.least_spend:.5g}") for plan in finalists]
        changes = [
            sum(a != b for a, b in zip(plan, space.today, strict=True)) if spend == 0 else 0
            for plan, spend in zip(finalists, spends, strict=True)
        ]
        good = [i for i, score in enumerate(scores) if score >= scores[top] - slack]
        return min(good, key=lambda i: (spends[i], changes[i], -scores[i]))
