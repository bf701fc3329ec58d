"""What a goal makes of one network."""

from typing import NamedTuple, Protocol

from conwip_opt.design.cards.probe import Judges, Probe
from conwip_opt.plant.network import CardCounts, Network


class Choice(NamedTuple):
    """Cards for a goal, or the nearest miss.

    A higher `score` is better, and every infeasible score is below every feasible one. `hope` is the score
    if the noise of a short run went against this design. `scale` turns a relative error in throughput into
    an error in the score. A `pruned` choice was given up once it could not reach a cut-off.
    """

    cards: CardCounts
    throughput: float
    feasible: bool
    score: float
    hope: float
    scale: float
    pruned: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def by_throughput(cls, cards: CardCounts, throughput: float) -> "Choice":
        """A feasible choice whose score is its throughput."""
        return cls(cards, throughput, True, throughput, throughput, throughput)


class Rule(Protocol):
    """A goal, bound to the lines of one plant."""

    @property
    def phrase(self) -> str:
        """Completes "Run 5 cards, ..."."""

    @property
    def objective(self) -> str:
        """What the score measures: "throughput", "profit" or "cards"."""

    @property
    def is_searched(self) -> bool:
        """Whether cards come from a local search, which more effort can improve."""

    def guess(self, network: Network) -> CardCounts:
        """Cards of about the right size, without any evaluation."""

    def screen(self, probe: Probe, start: CardCounts | None, cutoff: float) -> Choice:
        """Set cards cheaply, from those of a similar design; give up on scores below `cutoff`."""

    def decide(self, judges: Judges, start: CardCounts | None = None) -> Choice:
        """Set cards for good."""

    def shortfall(self, judges: Judges, miss: Choice) -> str:
        """Why the goal cannot be met, and the nearest one that can."""
