"""The screening stages of a capacity search: seeds, Optuna on the approximation, then short simulations."""

from collections.abc import Iterable

import numpy as np

from conwip_opt.costs.purse import Bounded
from conwip_opt.costs.space import Plan, with_value
from conwip_opt.design.capacity import exchange, trials
from conwip_opt.design.capacity.board import BATCH, Board
from conwip_opt.design.capacity.problem import Problem
from conwip_opt.design.capacity.storage import StoredStudy
from conwip_opt.design.workers import in_turn
from conwip_opt.evaluators.approximation import Approximation
from conwip_opt.evaluators.simulation.numbers import derive_seed
from conwip_opt.evaluators.simulation.short_runs import ShortRuns

SEEDS = "Pyomo seeds"
ENUMERATION = "Enumeration"
APPROXIMATE = "Exchanges on the approximation"
SHORT = "Short simulations"
LONG = "Longer simulations"

DEFAULT_TRIALS = 60
FINALISTS = 5
MOST_ENUMERATED = 10_000
_ENUMERATION_SECONDS = 5.0
_LEADERS = 12
POOR_AGREEMENT = 0.7
_SHORT_WINDOW = 0.03  # how far behind on short runs a design may be and still get longer ones
_MOST_RERUN = 48


class Explorer:
    """Finds the leading designs of any budget. What it learns at one budget serves the next."""

    def __init__(self, problem: Problem, reference: Plan) -> None:
        """`reference` is a typical design, which sizes the simulations."""
        self._problem = problem
        space, rule, pace = problem.space, problem.rule, problem.pace
        self.approximate = self.short = self.long = Board(
            APPROXIMATE, space, rule, Approximation(), in_turn, pace
        )
        if problem.method != "approx":
            network = space.network(reference)
            self.short, self.long = (
                Board(name, space, rule, runs, problem.workers, pace)
                for name, units, seconds in ((SHORT, 64_000, 0.002), (LONG, 600_000, 0.012))
                for runs in [
                    ShortRuns.sized(
                        network, rule.guess(network), derive_seed(problem.seed, name), units, seconds, 0.3
                    )
                ]
            )
        self.origins: dict[Plan, str] = {}
        self.counts: dict[str, int] = {}
        self.enumerated: list[Plan] | None = None  # the last budget's undominated designs, if all were scored
        self.agreement: float | None = None  # between the approximation's ranking and simulation's

    def explore(self, budget: float, highest: Bounded | None, study_name: str, share: float = 1.0) -> None:
        """Score designs within a budget on the short screen. `share` scales the work."""
        problem, space = self._problem, self._problem.space
        self.enumerated = None
        seeds = self._seeds(budget, highest)
        if not seeds:
            return
        stored = None
        if problem.storage is not None:
            stored = StoredStudy(problem.storage, study_name, problem.about(budget))
            if problem.method != "approx":
                self.short.memory = self.long.memory = stored
        first = [self.short.choice(plan) for plan in seeds]
        with problem.pace.stoppable():
            each = self.short.seconds / len(self.short.choices)
            affordable = space.affordable(budget, MOST_ENUMERATED)
            plans = None if affordable is None else space.undominated(affordable, problem.purse.allows)
            if plans is not None and len(plans) * each > 2 * _ENUMERATION_SECONDS * share:
                plans = None
            if plans is None or stored or problem.trials:
                study = stored or StoredStudy(None, study_name, problem.about(budget))
                self._run_trials(study, budget, seeds, problem.trials or round(DEFAULT_TRIALS * share))
            if plans is not None:
                self._enumerate(plans, budget, max(first, key=lambda choice: choice.score).cards)
            else:
                self._exchange(budget, seeds, share)

    def sharpen(self, budget: float, share: float = 1.0) -> None:
        """Give the leaders of the short screen longer runs, and go on from the best."""
        problem, leaders = self._problem, self.short.leaders(budget)
        if self.long is self.short or not leaders:
            return
        best = self.short.choices[leaders[0]]
        close = [p for p in leaders if self.short.choices[p].hope >= best.score - _SHORT_WINDOW * best.scale]
        close = self.distinct([*close, *leaders[:FINALISTS]], budget, round(_MOST_RERUN * share), 0.02)
        with problem.pace.stoppable():
            if problem.pace.is_over:
                return
            deadline = self.long.seconds + self._seconds(share) / 2
            for start in range(0, len(close), 8):
                if self.long.seconds < deadline:
                    self.long.score(close[start : start + 8], best.cards)
            if self.enumerated is None:
                self._improve(
                    self.long, self.long.leaders(budget)[0], budget, self._seconds(share) / 2, fine=True
                )

    def leaders(self, budget: float) -> tuple[Board, list[Plan]]:
        """The most precise board that has designs within a budget, and those designs, best first."""
        board = self.long if self.long.leaders(budget) and not self._problem.pace.is_over else self.short
        return board, board.leaders(budget)

    def distinct(self, plans: Iterable[Plan], budget: float, most: int, share: float) -> list[Plan]:
        """The first `most` of `plans` that differ by more than `share` of the money."""
        space = self._problem.space
        apart, kept = share * (min(budget, space.most_spend) - space.least_spend), list[Plan]()
        for plan in plans:
            if len(kept) < most and all(space.distance(plan, other) > apart for other in kept):
                kept.append(plan)
        return kept

    def credit(self, stage: str, plans: Iterable[Plan]) -> None:
        """Note the stage that first came up with each design."""
        for plan in plans:
            self.origins.setdefault(plan, stage)

    def stage_counts(self) -> dict[str, int]:
        """How many designs each stage tried."""
        counts = dict(self.counts)
        for board in (self.approximate, self.short, self.long):
            counts[board.name] = board.tried
        # The approximation's board also holds the designs of the earlier stages.
        counts[APPROXIMATE] -= sum(
            self.origins.get(p, APPROXIMATE) != APPROXIMATE for p in self.approximate.choices
        )
        return counts

    def _seconds(self, share: float) -> float:
        """The forecast work that the short simulations may take; it grows with the offers and the trials."""
        problem = self._problem
        return (
            share
            * min(2 + 0.5 * len(problem.space.menus), 30)
            * max(1, (problem.trials or 0) / DEFAULT_TRIALS)
        )

    def _seeds(self, budget: float, highest: Bounded | None) -> list[Plan]:
        space, purse = self._problem.space, self._problem.purse
        earlier = [*self.long.leaders(budget)[:1], *self.short.leaders(np.inf)[:1]]
        found = [purse.nearest(plan, budget) for plan in (space.today, *earlier)]
        found.append(highest.plan if highest else None)
        found += [space.fitted(plan, budget) for plan in found if plan is not None]
        seeds = [plan for plan in dict.fromkeys(found) if plan is not None and purse.allows(plan)]
        self._count(SEEDS, seeds)
        return seeds

    def _count(self, stage: str, plans: list[Plan]) -> None:
        self.credit(stage, plans)
        self.counts[stage] = self.counts.get(stage, 0) + len(plans)

    def _run_trials(self, stored: StoredStudy, budget: float, seeds: list[Plan], count: int) -> None:
        problem = self._problem
        for plan in trials.run_trials(
            stored.study, self.approximate, problem.purse, problem.pace, budget, seeds, count, problem.seed
        ):
            self._count(trials.STAGE, [plan])
            self.approximate.choice(plan)

    def _enumerate(self, plans: list[Plan], budget: float, start: tuple[int, ...]) -> None:
        space = self._problem.space
        self._count(ENUMERATION, plans)
        ordered = sorted(plans, key=lambda plan: -space.network(plan).bottleneck_rate)
        self.short.score(ordered[:FINALISTS], start)
        for first in range(FINALISTS, len(ordered), BATCH):
            ahead = [self.short.choices[plan] for plan in self.short.leaders(budget)[:FINALISTS]]
            # A design that cannot win is still scored if it may be a runner-up.
            cutoff = min(ahead[0].score - _SHORT_WINDOW * ahead[0].scale, ahead[-1].score)
            self.short.score(ordered[first : first + BATCH], start, cutoff)
        self.enumerated = plans

    def _exchange(self, budget: float, seeds: list[Plan], share: float) -> None:
        problem, seconds = self._problem, self._seconds(share)
        proposed = self.distinct(self.approximate.leaders(budget), budget, _LEADERS, 0.1)
        polished = [self._improve(self.approximate, plan, budget, seconds / 50) for plan in proposed[:2]]
        board = self.short
        deadline = board.seconds + (seconds / 10 if board is self.approximate else seconds)
        sample = list(dict.fromkeys([*polished, *proposed, *seeds]))
        simulated = board.score(sample, board.choices[board.leaders(budget)[0]].cards)
        restarts = max(1, (problem.trials or 0) // DEFAULT_TRIALS) * 2
        if board is not self.approximate and len(sample) > 4:
            self.agreement = _rank_correlation(
                [self.approximate.choice(plan).score for plan in sample],
                [choice.score for choice in simulated],
            )
            # Where the approximation misleads, its leaders are poor starts, and simulation must roam further.
            restarts *= 3 if self.agreement < POOR_AGREEMENT else 1
        ranked = sorted(sample, key=lambda plan: -board.choices[plan].score)
        starts = self.distinct([ranked[0], seeds[-1], *ranked[1:]], budget, 2 if share < 1 else 3, 0.1)
        for number in range(len(starts) + round(restarts * share)):
            if board.seconds >= deadline:
                break
            start = (
                starts[number]
                if number < len(starts)
                else self._shaken(board.leaders(budget)[0], budget, number)
            )
            self._improve(board, start, budget, (deadline - board.seconds) * 0.6)

    def _improve(
        self, board: Board, plan: Plan, budget: float, seconds: float, *, fine: bool = False
    ) -> Plan:
        try:
            return exchange.improve(board, plan, budget, self._problem.purse.allows, seconds, fine=fine)
        finally:
            self.credit(board.name, board.choices)

    def _shaken(self, plan: Plan, budget: float, number: int) -> Plan:
        """A design with a few offers changed at random, and brought back within the budget."""
        space, random = (
            self._problem.space,
            np.random.default_rng(derive_seed(self._problem.seed, "shake", number)),
        )
        shaken = plan
        for i in random.permutation(len(plan))[: max(2, len(plan) // 4)].tolist():
            low, high = space.menus[i].spend_range
            near = space.menus[i].neighbours(plan[i], (high - low) / 3) or [plan[i]]
            shaken = with_value(shaken, i, near[random.integers(len(near))])
        return self._problem.purse.nearest(shaken, budget) or plan


def _rank_correlation(first: list[float], second: list[float]) -> float:
    ranks = [np.searchsorted(np.sort(values), values) for values in (first, second)]
    return float(np.corrcoef(ranks[0], ranks[1])[0, 1]) if all(r.any() for r in ranks) else 0.0
