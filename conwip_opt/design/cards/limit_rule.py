"""The goal of most throughput within cycle-time limits."""

import math
from dataclasses import dataclass, replace

from conwip_opt import limits as most
from conwip_opt.design.cards.choice import Choice
from conwip_opt.design.cards.climb import Aim, climb, polish
from conwip_opt.design.cards.descent import Descent, Limit, ceiling, descend, paper_descent
from conwip_opt.design.cards.probe import Judges, Probe
from conwip_opt.evaluators.approximation import Approximation
from conwip_opt.plant.network import CardCounts, Network
from conwip_opt.plant.units import TimeUnit
from conwip_opt.results import wording as w

WORTHWHILE_GAIN = 0.001
_SATURATED = 2e-5  # doubling the cards of the lines with no limit gains less than this
_MOST_DOUBLINGS = 6
_VERY_HOPEFUL = 2.0  # half-widths
_HEADROOM = 1.01  # for what a short warm-up may have cost


@dataclass(frozen=True)
class LimitRule:
    limits: tuple[Limit | None, ...]
    names: tuple[str, ...]
    unit: TimeUnit | None

    phrase = "the most that the cycle-time limits allow"
    objective = "throughput"
    is_searched = False

    @property
    def free_lines(self) -> list[int]:
        return [line for line, limit in enumerate(self.limits) if limit is None]

    def guess(self, network: Network) -> CardCounts:
        return ceiling(network, self.limits, self._plenty(network, 3))

    def screen(self, probe: Probe, start: CardCounts | None, cutoff: float) -> Choice:
        top = self.guess(probe.network)
        if isinstance(probe.evaluator, Approximation):
            return _chosen(probe, paper_descent(probe, self.limits, top))
        hopeful = _chosen(probe, descend(probe, self.limits, top, lean=1, cutoff=cutoff))
        if not hopeful.feasible:
            return hopeful
        likely = _chosen(probe, descend(probe, self.limits, hopeful.cards, lean=0))
        # The score is halfway between the two, so that it does not jump on the noise of a close call.
        score = (hopeful.score + max(likely.score, 0.0)) / 2
        return (likely if likely.feasible else hopeful)._replace(score=score, hope=hopeful.score)

    def decide(self, judges: Judges, start: CardCounts | None = None) -> Choice:
        free_cards = self._saturating(judges) if self.free_lines else (1,) * len(self.limits)
        top = ceiling(judges.network, self.limits, free_cards)
        if judges.method != "approx" and not all(limit and not limit.percentile for limit in self.limits):
            top = self._lowered(judges, top)
        found = (paper_descent if judges.method == "approx" else descend)(judges.sure, self.limits, top)
        notes = []
        if self.free_lines and found.feasible:
            found = self._fewest_free_cards(judges, found)
            notes.append(
                f"With no cycle-time limit, {w.listing(self.names[j] for j in self.free_lines)} got the fewest "
                f"cards beyond which throughput gains less than {WORTHWHILE_GAIN:.1%} in all."
            )
        if found.too_close:
            notes.append(
                f"One more card in {w.listing(self.names[j] for j in found.too_close)} was too close to the "
                "limit to call, even after longer runs, so the safe side was taken."
            )
        return _chosen(judges.sure, found)._replace(notes=tuple(notes))

    def shortfall(self, judges: Judges, miss: Choice) -> str:
        excess = {
            j: judges.sure.cycle_time(miss.cards, j, limit.percentile).value / limit.time
            for j, limit in enumerate(self.limits)
            if limit
        }
        worst = max(excess, key=excess.__getitem__)
        failing = sorted((j for j in excess if excess[j] > 1), key=lambda j: -excess[j]) or [worst]

        def loosened(*choices: list[int]) -> CardCounts | None:
            tried = (
                self._loosened(judges, lines, 2 * max(excess[worst], 1), miss.cards) for lines in choices
            )
            return next(filter(None, tried), None)

        # More cards in one line can rescue the others, but only with a far longer limit of its own.
        alone = loosened(*([j] for j in failing[:3]))
        together = loosened(failing, list(excess)) if len(failing) > 1 or not alone else None
        ways = [self._least_limits(judges, cards) for cards in dict.fromkeys((together, alone)) if cards]
        ways = ways or [self._least_limits(judges, miss.cards)]
        lines = ways[0][0] or [worst]
        return (
            f"no cards meet the cycle-time limit of line{'s' * (len(lines) > 1)} "
            f"{w.listing(repr(self.names[line]) for line in lines)}. "
            f"The least limit that can be met is {'; or else '.join(text for _, text in ways)}"
        )

    def _least_limits(self, judges: Judges, cards: CardCounts) -> tuple[list[int], str]:
        """The lines whose limits `cards` break, and in words the limits that they need."""
        unit, needs = f" {self.unit}" if self.unit else "", dict[int, str]()
        for line, limit in enumerate(self.limits):
            if (
                limit
                and (found := judges.sure.cycle_time(cards, line, limit.percentile, 2)).high > limit.time
            ):
                # A fresh simulation must be able to confirm the figure, so it keeps clear of the interval.
                least = w.rounded_outward(found.high + 2 * (found.half_width or 0.0), up=True)
                needs[line] = (
                    f"{w.given(least)}{unit} for line {self.names[line]!r} (now {w.given(limit.time)})"
                )
        nearest = w.listing(needs.values() or ["the present one, but too narrowly to confirm"])
        method = w.METHOD_NAMES[judges.sure.at(cards, 2).method]
        return list(needs), f"{nearest}, with cards {w.card_list(cards)} ({method})"

    def _plenty(self, network: Network, times: int) -> CardCounts:
        """Cards for the lines with no limit: several times what any line could use without variability."""
        longest = max(*network.raw_times, *(limit.time for limit in self.limits if limit))
        return (min(times * math.ceil(longest * network.bottleneck_rate), most.MAX_CARDS),) * network.lines

    def _saturating(self, judges: Judges) -> CardCounts:
        """So many cards for the lines with no limit that twice as many would gain nothing."""
        top = ceiling(judges.network, self.limits, self._plenty(judges.network, 2))
        plenty = descend(judges.quick(top), self.limits, top, lean=0).cards
        for _ in range(_MOST_DOUBLINGS):
            doubled = tuple(
                n if limit else min(2 * n, most.MAX_CARDS)
                for n, limit in zip(plenty, self.limits, strict=True)
            )
            fine = _lenient(judges).fine(doubled)
            if fine.rate(doubled) <= fine.rate(plenty) * (1 + _SATURATED):
                break
            plenty = doubled
        return plenty

    def _lowered(self, judges: Judges, top: CardCounts) -> CardCounts:
        """With percentiles or free lines the ceiling is far too high. Cheap runs go most of the way down."""
        rough = descend(replace(judges, method="simulation").fine(top), self.limits, top, lean=_VERY_HOPEFUL)
        if not rough.feasible:
            return top
        return tuple(min(math.ceil(n * _HEADROOM), high) for n, high in zip(rough.cards, top, strict=True))

    def _fewest_free_cards(self, judges: Judges, found: Descent) -> Descent:
        fine, weights = _lenient(judges).fine(found.cards), tuple(float(not x) for x in self.limits)
        needed = max(
            judges.sure.cycle_time(found.cards, line, limit.percentile).high / limit.time
            for line, limit in enumerate(self.limits)
            if limit
        )
        loss = min(1 - 1 / (1 + WORTHWHILE_GAIN), max(1 - needed, 0.0))
        # Where the cards given up would tip a limit, give up fewer.
        for share in (1.0, 0.3, 0.03):
            aim = Aim("target", (1 - share * loss) * fine.rate(found.cards), weights)
            fewest = self._bisected(fine, aim, found.cards)
            if share == 1:
                fewest = polish(
                    fine, fine, aim, climb(fine, aim, fewest, judges.effort / 2), judges.effort / 4
                )
            if self._holds(judges, fewest):
                return found._replace(cards=fewest)
        return found

    def _bisected(self, fine: Probe, aim: Aim, plenty: CardCounts) -> CardCounts:
        """Each free line in turn gives up what cards it can for its share of the throughput that may go."""
        cards, free = list(plenty), self.free_lines
        for done, line in enumerate(free):
            rate = fine.rate(tuple(cards))
            least, low, high = rate - (rate - aim.amount) / (len(free) - done), 0, cards[line]
            while high - low > 1 + high // 16:
                cards[line] = (low + high) // 2
                low, high = (low, cards[line]) if fine.rate(tuple(cards)) >= least else (cards[line], high)
            cards[line] = high
        return tuple(cards)

    def _holds(self, judges: Judges, cards: CardCounts) -> bool:
        check = descend(judges.sure, self.limits, cards)
        return check.feasible and check.cards == cards

    def _loosened(
        self, judges: Judges, lines: list[int], most_factor: float, free_cards: CardCounts
    ) -> CardCounts | None:
        """The cards that need the limits of `lines` raised by the least factor, by bisection."""
        low, high, best = 1.0, most_factor, None
        for attempt in range(10):
            factor = math.sqrt(low * high) if attempt else high
            limits = [
                x._replace(time=x.time * factor) if x and j in lines else x for j, x in enumerate(self.limits)
            ]
            top = ceiling(judges.network, limits, free_cards)
            found = (
                paper_descent(judges.sure, limits, top)
                if judges.method == "approx"
                else descend(judges.sure, limits, top, lean=0)
            )
            if found.feasible:
                high, best = factor, found.cards
            elif best is None:
                return None
            else:
                low = factor
        return best


def _lenient(judges: Judges) -> Judges:
    """Judges that simulate where they must, whatever the method: ample cards can pass the exact solver's limit."""
    return replace(judges, method="auto") if judges.method == "exact" else judges


def _chosen(probe: Probe, found: Descent) -> Choice:
    choice = Choice.by_throughput(found.cards, probe.rate(found.cards))
    if found.pruned:
        return choice._replace(feasible=False, pruned=True)
    return (
        choice
        if found.feasible
        else choice._replace(feasible=False, score=-found.excess, hope=-found.excess, scale=1.0)
    )
