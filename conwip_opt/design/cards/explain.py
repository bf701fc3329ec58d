"""From a choice of cards to a `Design` that explains itself."""

from collections.abc import Iterator
from dataclasses import dataclass

from conwip_opt.design.cards.choice import Choice, Rule
from conwip_opt.design.cards.descent import Limit, Limits
from conwip_opt.design.cards.limit_rule import WORTHWHILE_GAIN, LimitRule
from conwip_opt.design.cards.probe import Judges
from conwip_opt.design.cards.trade_rules import FixedRule, ProfitRule, TargetRule
from conwip_opt.design.compare import compare
from conwip_opt.design.workers import Workers, in_turn
from conwip_opt.evaluators.evaluate import describe
from conwip_opt.evaluators.exact import exact_refusal
from conwip_opt.evaluators.methods import evaluator_for
from conwip_opt.evaluators.protocol import DEFAULT_PRECISION, Method
from conwip_opt.evaluators.simulation.numbers import derive_seed
from conwip_opt.plant.edits import with_stations
from conwip_opt.plant.model import Plant, own_cards, places
from conwip_opt.plant.network import CardCounts, Network
from conwip_opt.results import wording as w
from conwip_opt.results.design import CardMargin, Design
from conwip_opt.results.performance import Performance

_REPORT_SECONDS = 3.0
_MARGIN_SECONDS = 0.3
_LARGE = 2_000  # cards in a line; past this the paper's one-card steps take too long to be shown beside


@dataclass(frozen=True)
class Explainer:
    """Reports from fresh random numbers, so that no figure flatters the design that won on the old ones."""

    rule: Rule
    method: Method
    seed: int
    workers: Workers = in_turn
    effort: float = 1.0

    def performance(
        self, plant: Plant, cards: CardCounts, precision: float = DEFAULT_PRECISION
    ) -> Performance:
        network = Network.of(plant)
        percentiles = [limit.percentile for limit in self._limits(plant) if limit and limit.percentile]
        method = "simulation" if percentiles else self.method
        seconds = _REPORT_SECONDS * self.effort
        evaluator = evaluator_for(
            method, derive_seed(self.seed, "report"), percentiles=percentiles, seconds=seconds
        )
        return describe(plant, network, cards, evaluator.measure(network, cards, precision))

    def today(self, plant: Plant) -> Performance | None:
        """The plant as written, if it has cards."""
        cards = own_cards(plant)
        if cards is None or (self.method == "exact" and exact_refusal(Network.of(plant), cards)):
            return None
        return self.performance(plant, cards)

    def design(
        self,
        plant: Plant,
        choice: Choice,
        before: Performance | None,
        notes: tuple[str, ...],
        target: float = 0.0,
    ) -> Design:
        """The design of `plant` with the chosen cards, which is known to reach the throughput `target`."""
        cards, rule = choice.cards, self.rule
        final = with_stations(plant, [place.station.replaced({}) for place in places(plant)]).with_cards(
            cards
        )
        if isinstance(rule, LimitRule):
            final = _with_limits(final, rule.limits)
        performance = self.performance(final, cards)
        # The choice was made on longer runs; run as long before showing a figure on the wrong side of the goal.
        for precision in (DEFAULT_PRECISION / 2.5, DEFAULT_PRECISION / 8):
            if performance.method == "simulation" and self._looks_unmet(final, performance, target):
                performance = self.performance(final, cards, precision)
        notes = (*notes, *choice.notes, *performance.notes)
        if self._looks_unmet(final, performance, target):
            notes += (
                "The goal is met so narrowly that this fresh run puts it within the noise, on the other side.",
            )
        if before and isinstance(rule, LimitRule) and self._looks_unmet(final, before, 0.0):
            notes += (
                "Today's cards break a cycle-time limit, so today's throughput is no yardstick for the goal.",
            )
        paper = self._paper_cards(Network.of(final), cards)
        return Design(
            plant=final,
            cards=cards,
            performance=performance,
            goal=rule.phrase,
            objective=rule.objective,
            before=before,
            margins=tuple(self._margins(final, performance)),
            notes=(*notes, *paper[1]),
            profit=rule.aim.key(cards, performance.throughput)[0] if isinstance(rule, ProfitRule) else None,
            approximation_cards=paper[0],
        )

    def _limits(self, plant: Plant) -> tuple[Limit | None, ...]:
        return self.rule.limits if isinstance(self.rule, LimitRule) else (None,) * len(plant.lines)

    def _looks_unmet(self, plant: Plant, performance: Performance, target: float) -> bool:
        if isinstance(self.rule, TargetRule):
            target = max(target, self.rule.aim.amount)
        if performance.throughput < target * (1 - 1e-8):
            return True
        limits = enumerate(self._limits(plant))
        return any(
            limit and _limited(performance, line, limit) > limit.time * (1 + 1e-8) for line, limit in limits
        )

    def _margins(self, plant: Plant, performance: Performance) -> Iterator[CardMargin]:
        network, cards, rate = Network.of(plant), performance.cards, performance.throughput
        more = [(network, tuple(n + (j == line) for j, n in enumerate(cards))) for line in range(len(cards))]
        seconds = _MARGIN_SECONDS * self.effort * (2 if performance.method == "exact" else 1)
        _, *others = compare((network, cards), more, self.method, self.seed, seconds, self.workers)
        for j, (line, limit, other) in enumerate(zip(plant.lines, self._limits(plant), others, strict=True)):
            yield CardMargin(
                line=line.name,
                limit=limit.time if limit else None,
                percentile=limit.percentile if limit else None,
                limited_cycle_time=_limited(performance, j, limit) if limit else None,
                binds=other.gain.value >= WORTHWHILE_GAIN * rate if limit else None,
                gain=other.gain.value,
                half_width=other.gain.half_width,
                cycle_time=(cards[j] + 1) / (rate + other.gain.value),
                holding_cost=line.holding_cost,
                method=other.gain.method,
            )

    def _paper_cards(self, network: Network, cards: CardCounts) -> tuple[CardCounts | None, tuple[str, ...]]:
        rule = self.rule
        on_percentile = isinstance(rule, LimitRule) and any(
            limit and limit.percentile for limit in rule.limits
        )
        if self.method == "approx" or isinstance(rule, FixedRule) or on_percentile or max(cards) > _LARGE:
            return None, ()
        paper = rule.decide(Judges(network, "approx", 0, effort=0.1))
        if not paper.feasible:
            return None, ("The paper's approximation alone would have called this goal infeasible.",)
        differs = f"The paper's approximation alone would have chosen cards {w.card_list(paper.cards)}."
        return paper.cards, (differs,) if paper.cards != cards else ()


def _with_limits(plant: Plant, limits: Limits) -> Plant:
    """The recommended plant states the limits that it was designed for."""
    lines = tuple(
        line.model_copy(
            update=dict(zip(("max_cycle_time", "cycle_time_percentile"), limit or (None, None), strict=True))
        )
        for line, limit in zip(plant.lines, limits, strict=True)
    )
    return plant.model_copy(update={"lines": lines})


def _limited(performance: Performance, line: int, limit: Limit) -> float:
    """The figure that a limit is on."""
    figures = {entry.percentile: entry.cycle_time for entry in performance.lines[line].percentiles}
    return figures[limit.percentile] if limit.percentile else performance.lines[line].cycle_time
