"""The scores of designs on one screen, so that none is evaluated twice."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from conwip_opt.costs.space import DesignSpace, Plan
from conwip_opt.design.capacity.pace import Pace
from conwip_opt.design.cards.choice import Choice, Rule
from conwip_opt.design.cards.probe import Probe
from conwip_opt.design.workers import Workers
from conwip_opt.evaluators.protocol import Screen
from conwip_opt.plant.network import CardCounts

BATCH = 48  # fixed, so that the search takes the same path with any number of workers


class Memory(Protocol):
    """Keeps finished batches, so that a resumed search replays them."""

    def recall(self, key: str, work: Callable[[], list[Any]]) -> list[Any]:
        """What `work` gives, from the store if it is there."""


@dataclass(frozen=True)
class _Task:
    """All that a worker needs. Results are plain lists, the same whether fresh or read from a store."""

    space: DesignSpace
    rule: Rule
    screen: Screen

    def score(self, start: CardCounts | None, cutoff: float, plan: Plan) -> list[Any]:
        probe = Probe(self.space.network(plan), self.screen)
        if self.rule.objective == "throughput" and (rate := probe.network.bottleneck_rate) < cutoff:
            choice = Choice.by_throughput(start or (), rate)._replace(feasible=False, pruned=True)
        else:
            choice = self.rule.screen(probe, start, cutoff)
        return [*choice[:-1], probe.seconds]

    def rate(self, cards: CardCounts, plan: Plan) -> list[Any]:
        probe = Probe(self.space.network(plan), self.screen)
        return [probe.rate(cards), probe.seconds]


class Board:
    """Designs with their cards set by a rule on one screen. `seconds` is the forecast work so far."""

    def __init__(
        self, name: str, space: DesignSpace, rule: Rule, screen: Screen, workers: Workers, pace: Pace
    ) -> None:
        self.name, self.space, self.seconds = name, space, 0.0
        self.memory: Memory | None = None
        self.choices: dict[Plan, Choice] = {}
        self._rates: dict[tuple[Plan, CardCounts], float] = {}
        self._task, self._workers, self._pace = _Task(space, rule, screen), workers, pace

    @property
    def tried(self) -> int:
        """The number of designs evaluated."""
        return len({*self.choices, *(plan for plan, _ in self._rates)})

    def score(
        self, plans: Sequence[Plan], start: CardCounts | None = None, cutoff: float = -math.inf
    ) -> list[Choice]:
        """Set each design's cards, from `start`. One that cannot reach `cutoff` may be given up."""

        def is_known(plan: Plan) -> bool:
            return plan in self.choices and not (
                self.choices[plan].pruned and self.choices[plan].hope >= cutoff
            )

        for batch in _batches([plan for plan in dict.fromkeys(plans) if not is_known(plan)]):
            for plan, (cards, *rest) in zip(batch, self._run("score", (start, cutoff), batch), strict=True):
                self.choices[plan] = Choice(tuple(cards), *rest)
            self._pace.tick(self.name, len(self.choices), None)
        return [self.choices[plan] for plan in plans]

    def choice(self, plan: Plan) -> Choice:
        """One design's cards, set at once on this thread whether or not it is time to stop."""
        if plan not in self.choices or self.choices[plan].pruned:
            cards, *rest, seconds = self._task.score(None, -math.inf, plan)
            self.choices[plan], self.seconds = Choice(cards, *rest), self.seconds + seconds
        return self.choices[plan]

    def rate(self, plan: Plan, cards: CardCounts) -> float:
        """One design's throughput at given cards, likewise at once."""
        if (plan, cards) not in self._rates:
            self._rates[plan, cards] = self._task.rate(cards, plan)[0]
        return self._rates[plan, cards]

    def rates(self, plans: Sequence[Plan], cards: CardCounts) -> list[float]:
        """Each design's throughput at the same cards: one run each, and no jumps between designs."""
        for batch in _batches([plan for plan in dict.fromkeys(plans) if (plan, cards) not in self._rates]):
            for plan, (rate,) in zip(batch, self._run("rate", (cards,), batch), strict=True):
                self._rates[plan, cards] = rate
            self._pace.tick(self.name, len(self.choices), None)
        return [self._rates[plan, cards] for plan in plans]

    def leaders(self, budget: float) -> list[Plan]:
        """The designs within a budget that were not given up, best first."""
        kept = [
            plan
            for plan, choice in self.choices.items()
            if not choice.pruned and self.space.affords(plan, budget)
        ]
        return sorted(kept, key=lambda plan: -self.choices[plan].score)

    def _run(self, kind: str, arguments: tuple[Any, ...], batch: Sequence[Plan]) -> list[list[Any]]:
        def work() -> list[Any]:
            return list(self._workers(partial(getattr(self._task, kind), *arguments), batch))

        if self.memory is None:
            results = work()
        else:
            described = repr((kind, self._task.screen, arguments, batch))
            results = self.memory.recall(hashlib.sha256(described.encode()).hexdigest()[:24], work)
        self.seconds += sum(result[-1] for result in results)
        return [result[:-1] for result in results]


def _batches(plans: list[Plan]) -> list[list[Plan]]:
    return [plans[start : start + BATCH] for start in range(0, len(plans), BATCH)]
