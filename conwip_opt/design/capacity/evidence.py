"""A confirmed design as a `Design`, with the evidence for it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from conwip_opt.costs.space import Plan, with_value
from conwip_opt.design.capacity import proof
from conwip_opt.design.capacity.explore import POOR_AGREEMENT
from conwip_opt.design.capacity.search import CONFIRMATION, TRIMMING, Finalist, Outcome, Search
from conwip_opt.design.cards.explain import Explainer
from conwip_opt.design.cards.rules import worth
from conwip_opt.design.compare import compare
from conwip_opt.evaluators.simulation.numbers import derive_seed
from conwip_opt.plant.model import places
from conwip_opt.results import wording as w
from conwip_opt.results.design import Change, Design, RunnerUp, Stage
from conwip_opt.results.performance import Performance

_PROVEN = 1e-7
_SOLVER_ERROR = 5e-7  # a bound that the exact solver gave must allow for it
_MOST_RUNNERS_UP = 4
_MOST_NAMED = 4
_CONTRIBUTION_SECONDS = 0.5


class Evidence:
    """Writes up the outcomes of one search."""

    def __init__(self, search: Search, share: float = 1.0) -> None:
        self._search, self._problem, self._share = search, search.problem, share

    @property
    def _explainer(self) -> Explainer:
        problem = self._problem
        return Explainer(
            problem.rule, problem.method, problem.seed, problem.workers, self._share * problem.effort
        )

    @cached_property
    def _before(self) -> Performance | None:
        return self._explainer.today(self._problem.space.plant) or self._unspent

    @cached_property
    def _unspent(self) -> Performance | None:
        """Today's stations with cards set for the goal, if any cards meet it."""
        space = self._problem.space
        choice = self._problem.rule.decide(self._search.judges(space.today, 0.25))
        return self._explainer.performance(space.plant, choice.cards) if choice.feasible else None

    def design(self, outcome: Outcome, budget: float | None, target: float = 0.0) -> Design:
        """The design of an outcome, bounded in throughput where that is what the goal seeks."""
        problem, space = self._problem, self._problem.space
        problem.pace.progress("Measuring the winner", 0, None)
        design = self._explainer.design(
            space.upgraded(outcome.plan), outcome.choice, self._before, self._notes(), target
        )
        design = replace(
            design,
            budget=budget,
            spend=space.spend(outcome.plan) if budget is None else min(space.spend(outcome.plan), budget),
            changes=tuple(self._changes(outcome)),
            runners_up=tuple(
                self._runner_up(outcome, other) for other in outcome.runners_up[:_MOST_RUNNERS_UP]
            ),
            stages=self._stages(outcome.plan),
            found_by=self._search.explorer.origins.get(outcome.plan),
            notes=(*design.notes, *self._free_gain(outcome, design.throughput)),
        )
        return bounded(design, outcome.bound) if problem.rule.objective == "throughput" else design

    def _notes(self) -> tuple[str, ...]:
        problem, explorer = self._problem, self._search.explorer
        notes = list(problem.notes)
        if problem.pace.is_over:
            notes.append(f"{problem.pace.reason}; this is the best design found so far.")
        if explorer.agreement is not None and explorer.agreement < POOR_AGREEMENT:
            notes.append(
                f"The approximation ranks this plant's designs poorly (rank correlation {explorer.agreement:.2f} "
                "with simulation), so short simulations took over the search."
            )
        if self._before is None:
            notes.append("As it stands today, the plant cannot meet the goal with any cards.")
        return tuple(notes)

    def _free_gain(self, outcome: Outcome, throughput: float) -> Iterator[str]:
        """Part of the change from today comes from new cards, which the money must not get the credit for."""
        problem = self._problem
        if (
            outcome.plan == problem.space.today
            or problem.rule.objective != "throughput"
            or problem.pace.is_over
        ):
            return
        before, unspent = self._before, self._unspent
        if before and unspent and unspent.cards != before.cards:
            yield (
                f"With nothing bought, cards {w.card_list(unspent.cards)} give "
                f"{w.rate(unspent.throughput, unspent.time_unit)}: "
                f"{w.certainty(unspent.method, unspent.throughput, unspent.half_width)}. "
                f"Against that, the purchases bring {w.percent(throughput / unspent.throughput - 1, signed=True)}."
            )

    def _stages(self, winner: Plan) -> tuple[Stage, ...]:
        search = self._search
        counts = {
            **search.explorer.stage_counts(),
            proof.STAGE: search.solved,
            CONFIRMATION: len(search.confirmed),
        }
        counts[TRIMMING] = int(search.explorer.origins.get(winner) == TRIMMING)
        return tuple(Stage(name, count) for name, count in counts.items() if count)

    def _changes(self, outcome: Outcome) -> Iterator[Change]:
        problem, space, plan, cards = self._problem, self._problem.space, outcome.plan, outcome.choice.cards
        bought = [(i, menu) for i, menu in enumerate(space.menus) if plan[i] != menu.today]
        if not bought:
            return
        without = [(space.network(with_value(plan, i, menu.today)), cards) for i, menu in bought]
        seconds = _CONTRIBUTION_SECONDS * self._share * problem.effort * max(1.0, len(bought) / 3)
        seed, everywhere = derive_seed(problem.seed, "contributions"), places(space.plant)
        _, *losses = compare(
            (space.network(plan), cards), without, problem.method, seed, seconds, problem.workers
        )
        for (i, menu), (_, loss) in zip(bought, losses, strict=True):
            description = menu.describe(plan[i], space.plant.time_unit)
            line = everywhere[menu.position].line
            yield Change(
                line,
                menu.station.name,
                description,
                menu.spend(plan[i]),
                0.0 - loss.value,
                loss.half_width,
                loss.method,
            )

    def _runner_up(self, outcome: Outcome, other: Finalist) -> RunnerUp:
        space, rule = self._problem.space, self._problem.rule
        differing = [
            (abs(menu.spend(value) - menu.spend(own)), menu.describe(value, space.plant.time_unit))
            for menu, value, own in zip(space.menus, other.plan, outcome.plan, strict=True)
            if value != own
        ]
        named = [text for _, text in sorted(differing, key=lambda entry: -entry[0])[:_MOST_NAMED]]
        if len(differing) > _MOST_NAMED:
            named.append(w.counted(len(differing) - _MOST_NAMED, "smaller difference"))
        (rate, _, method), (gain, half_width, _) = other.figures
        noise = (half_width or 0.0) + 1e-8 * rate
        own_score = worth(rule, outcome.choice.cards, rate - gain)
        tied = worth(rule, other.choice.cards, rate + noise) >= own_score
        return RunnerUp(
            "; ".join(named),
            other.choice.cards,
            space.spend(other.plan),
            rate,
            gain,
            half_width,
            method,
            tied,
        )


def bounded(design: Design, bound: float) -> Design:
    """A design with the throughput that no other can beat, and its gap to that."""
    if math.isinf(bound):
        return replace(design, bound=None, gap=None, proven=False)
    performance = design.performance
    gap = max(1 - performance.throughput / bound, 0.0)
    certain = performance.half_width == 0
    proven = certain and gap <= _PROVEN
    return replace(
        design,
        bound=max(bound, performance.throughput * (1 + _SOLVER_ERROR)) if certain else bound,
        gap=0.0 if proven else gap,
        proven=proven,
    )
