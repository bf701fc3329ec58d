"""The goals that trade throughput against cards, and the goal of leaving cards alone."""

import math
from dataclasses import dataclass

from conwip_opt import limits
from conwip_opt.design.cards.choice import Choice
from conwip_opt.design.cards.climb import Aim, climb, polish, rescaled, spread
from conwip_opt.design.cards.probe import Judges, Probe
from conwip_opt.errors import PlantError
from conwip_opt.evaluators.loops import upper_bound
from conwip_opt.plant.network import CardCounts, Network
from conwip_opt.plant.units import TimeUnit
from conwip_opt.results import wording as w

_CLIMB_SECONDS = 1.5
_POLISH_SECONDS = 0.8
_SCREEN_SECONDS = 0.01
_MISSED = -1e30  # below the score of any cost
_MOST_CRITICAL_WIPS = 500  # a target that needs more cards than this many times critical WIP is out of reach


class _AlwaysMet:
    def shortfall(self, judges: Judges, miss: Choice) -> str:
        raise AssertionError("every network meets this goal")


@dataclass(frozen=True)
class FixedRule(_AlwaysMet):
    cards: CardCounts

    phrase = "as today"
    objective = "throughput"
    is_searched = False

    def guess(self, network: Network) -> CardCounts:
        return self.cards

    def screen(self, probe: Probe, start: CardCounts | None, cutoff: float) -> Choice:
        return Choice.by_throughput(self.cards, probe.rate(self.cards))

    def decide(self, judges: Judges, start: CardCounts | None = None) -> Choice:
        return self.screen(judges.sure, None, 0.0)


@dataclass(frozen=True)
class CapRule(_AlwaysMet):
    aim: Aim

    objective = "throughput"
    is_searched = True

    @property
    def phrase(self) -> str:
        return f"the best split of {w.counted(int(self.aim.amount), 'card')}"

    def guess(self, network: Network) -> CardCounts:
        return spread(network, int(self.aim.amount))

    def screen(self, probe: Probe, start: CardCounts | None, cutoff: float) -> Choice:
        cards = _screened(probe, self.aim, start, self.guess(probe.network))
        return Choice.by_throughput(cards, probe.rate(cards))

    def decide(self, judges: Judges, start: CardCounts | None = None) -> Choice:
        cards = _settled(judges, self.aim, start or self.guess(judges.network))
        return Choice.by_throughput(cards, judges.sure.rate(cards))


@dataclass(frozen=True)
class ProfitRule(_AlwaysMet):
    aim: Aim

    objective = "profit"
    is_searched = True

    @property
    def phrase(self) -> str:
        return f"for the most profit at a price of {w.given(self.aim.amount)}"

    def guess(self, network: Network) -> CardCounts:
        # The best total on the practical-worst-case curve, where throughput is rate * n / (critical + n).
        rate, critical = network.bottleneck_rate, network.bottleneck_rate * max(network.raw_times)
        each = math.sqrt(self.aim.amount * rate * critical / sum(self.aim.weights)) - critical
        each = min(each, limits.MAX_CARDS / network.lines)
        return spread(network, network.lines * round(min(max(each, critical / 2, 1), 10 * critical + 1)))

    def screen(self, probe: Probe, start: CardCounts | None, cutoff: float) -> Choice:
        return self._chosen(probe, _screened(probe, self.aim, start, self.guess(probe.network)))

    def decide(self, judges: Judges, start: CardCounts | None = None) -> Choice:
        choice = self._chosen(judges.sure, _settled(judges, self.aim, start or self.guess(judges.network)))
        loss = "No setting of cards makes a profit at this price; this one loses least."
        return choice._replace(notes=(loss,) if choice.score < 0 else ())

    def _chosen(self, probe: Probe, cards: CardCounts) -> Choice:
        rate = probe.rate(cards)
        (profit,) = self.aim.key(cards, rate)
        return Choice(cards, rate, True, profit, profit, self.aim.amount * rate)


@dataclass(frozen=True)
class TargetRule:
    aim: Aim
    by_cost: bool
    labels: tuple[str, ...]  # of the stations
    unit: TimeUnit | None

    objective = "cards"
    is_searched = True

    @property
    def phrase(self) -> str:
        least = "the least holding cost that reaches" if self.by_cost else "the fewest that reach"
        return f"{least} {w.given(self.aim.amount)} {w.per(self.unit)}"

    def guess(self, network: Network) -> CardCounts:
        share = min(self.aim.amount / network.bottleneck_rate, 0.8)
        needed = min(self.aim.amount, network.bottleneck_rate) * sum(network.raw_times) / (1 - share) ** 0.5
        return spread(network, min(max(network.lines, math.ceil(needed)), limits.MAX_CARDS))

    def screen(self, probe: Probe, start: CardCounts | None, cutoff: float) -> Choice:
        cards = self._just_enough(probe, start or self.guess(probe.network), 20)
        if cards is None:
            return self._missed(probe)
        cards = _screened(probe, self.aim, start and cards, cards)
        return self._chosen(cards, probe.rate(cards))

    def decide(self, judges: Judges, start: CardCounts | None = None) -> Choice:
        start = start or self.guess(judges.network)
        cards = self._just_enough(judges.quick(start), start, _MOST_CRITICAL_WIPS)
        if cards is None:  # the noise of a quick run can hide a target just below the bottleneck rate
            cards = self._just_enough(judges.sure, start, _MOST_CRITICAL_WIPS)
        if cards is None:
            return self._missed(judges.sure)
        cards = _settled(judges, self.aim, cards)
        fine, step, close = judges.fine(cards), 1, False
        while not (verdict := judges.sure.reaches(cards, self.aim.amount)):
            close |= verdict is None
            if sum(cards) > self._most_cards(judges.network, _MOST_CRITICAL_WIPS):
                return self._missed(judges.sure)
            found, more = judges.sure.at(cards), cards
            # Add the best cards until the target is clear of the interval; steps grow in case that is far.
            wanted = (
                fine.rate(cards)
                * min(self.aim.amount + 1.1 * (found.value - found.low), found.high * 2)
                / found.value
            )
            for _ in range(8):
                ups = [tuple(n + step * (j == line) for j, n in enumerate(more)) for line in range(len(more))]
                gains = [
                    (fine.rate(up) - fine.rate(more)) / weight
                    for up, weight in zip(ups, self.aim.weights, strict=True)
                ]
                more = ups[gains.index(max(gains))] if max(gains) > 0 else tuple(n + step for n in more)
                if fine.rate(more) >= wanted:
                    break
            cards, step = more, step if fine.rate(more) >= wanted else 4 * step
        note = "Fewer cards were too close to the target to call, even after longer runs, so the safe side was taken."
        return self._chosen(cards, judges.sure.rate(cards))._replace(notes=(note,) if close else ())

    def shortfall(self, judges: Judges, miss: Choice) -> str:
        network = judges.network
        top = network.bottleneck_rate
        if math.isinf(top):
            return f"a throughput of {w.given(self.aim.amount)} needs more than {limits.MAX_CARDS:,} cards"
        return (
            f"no cards reach a throughput of {w.given(self.aim.amount)} {w.per(self.unit)}. The highest target that "
            f"can be met is {'' if network.is_constant else 'just below '}the bottleneck rate, "
            f"{w.given(w.rounded_outward(top, up=False))} {w.per(self.unit)} at {self.labels[network.bottleneck]}"
        )

    def _most_cards(self, network: Network, critical_wips: int) -> int:
        critical = min(network.bottleneck_rate, self.aim.amount) * sum(network.raw_times)
        simulated = limits.MAX_SIMULATED // len(network.processes) // 2
        return int(min(critical_wips * max(critical, network.lines), limits.MAX_CARDS, simulated))

    def _just_enough(self, probe: Probe, like: CardCounts, critical_wips: int) -> CardCounts | None:
        """The fewest cards in the proportions of `like` that reach the target."""
        network, target = probe.network, self.aim.amount * (1 - 1e-9)
        if target > network.bottleneck_rate:
            return None

        def enough(total: int) -> bool:
            cards = rescaled(like, total)
            return upper_bound(network, cards) >= target and probe.rate(cards) >= target

        low, high, most = network.lines - 1, sum(like), self._most_cards(network, critical_wips)
        while not enough(high):
            if high >= most:
                return None
            low, high = high, min(2 * high, most)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if enough(middle) else (middle, high)
        return rescaled(like, high)

    def _chosen(self, cards: CardCounts, rate: float) -> Choice:
        cost = self.aim.cost(cards)
        # Throughput to spare counts for a fraction of a card, which keeps the score from being a staircase.
        score = -cost + 0.5 * min(self.aim.weights) * (1 - self.aim.amount / rate)
        return Choice(cards, rate, True, score, score, 3 * cost)

    def _missed(self, probe: Probe) -> Choice:
        cards = self.guess(probe.network)
        score = _MISSED * (1 + self.aim.amount / probe.network.bottleneck_rate)
        return Choice(cards, probe.rate(cards), False, score, score, -_MISSED)


def _screened(probe: Probe, aim: Aim, start: CardCounts | None, guess: CardCounts) -> CardCounts:
    if start is None:
        return climb(probe, aim, guess, 20 * _SCREEN_SECONDS)
    return climb(probe, aim, start, _SCREEN_SECONDS, step=max(1, max(start) // 16))


def _settled(judges: Judges, aim: Aim, start: CardCounts) -> CardCounts:
    seconds = _CLIMB_SECONDS * judges.effort / (2 if aim.kind == "target" else 1)  # which climbs twice
    cards = climb(judges.quick(start), aim, start, seconds)
    quick, fine, factor = judges.quick(cards), judges.fine(cards), 1.0
    if aim.kind == "target":
        # A target is a level and not a ranking, so the noise that the settings share must be taken out.
        truth = fine.at(cards) if fine.at(cards).half_width in (0, None) else judges.sure.at(cards, level=2)
        safe = truth.value - (truth.half_width or 0.0) / 2
        factor = safe / fine.rate(cards)
        cards = climb(quick, aim, cards, seconds, safe / quick.rate(cards), step=max(1, max(cards) // 16))
    return polish(quick, fine, aim, cards, _POLISH_SECONDS * judges.effort, factor)


def require_bottleneck(network: Network) -> None:
    """Refuse a goal that would ask for endless cards."""
    if math.isinf(network.bottleneck_rate):
        raise PlantError(
            "every station has unlimited machines, so more cards always help and this goal has no best"
        )
