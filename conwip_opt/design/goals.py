"""The goals by which cards are set."""

from collections.abc import Sequence
from dataclasses import dataclass

from conwip_opt import limits as most
from conwip_opt.plant import fields
from conwip_opt.plant.faults import argument


@dataclass(frozen=True)
class CycleTimeLimits:
    """Most throughput with every line's cycle time within its limit.

    Args:
        limits: One for each line, None for a line without; by default the lines' `max_cycle_time`.
        percentile: Put the limits on this percentile (95 for "95% of jobs") and not on the mean; by default
            each line's `cycle_time_percentile`.
    """

    limits: Sequence[float | str | None] | None = None
    percentile: float | None = None

    def __post_init__(self) -> None:
        if self.limits is not None:
            several = hasattr(self.limits, "__iter__") and not isinstance(self.limits, str)
            object.__setattr__(self, "limits", tuple(self.limits) if several else (self.limits,))
        if self.percentile is not None:
            object.__setattr__(
                self, "percentile", argument("percentile", self.percentile, fields.check_percentile)
            )


@dataclass(frozen=True)
class WipCap:
    """Most throughput with at most `total` cards over all lines."""

    total: int

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "total", argument("the cap on cards", self.total, fields.whole(most.MAX_CARDS))
        )


@dataclass(frozen=True)
class ThroughputTarget:
    """Fewest cards that give at least `rate`; least holding cost, where every line has one."""

    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", argument("the throughput target", self.rate, fields.positive))


@dataclass(frozen=True)
class Profit:
    """Most of `price * throughput - sum(holding_cost * cards)` (Duenyas and Hopp 1992, equation 6.1)."""

    price: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "price", argument("price", self.price, fields.positive))


@dataclass(frozen=True)
class FixedCards:
    """Keep the plant's own cards."""


Goal = CycleTimeLimits | WipCap | ThroughputTarget | Profit | FixedCards
