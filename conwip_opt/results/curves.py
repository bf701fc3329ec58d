"""Trade-offs: throughput against work in process, and against money."""

from dataclasses import dataclass
from typing import Any

from conwip_opt.plant.units import TimeUnit
from conwip_opt.results import wording as w
from conwip_opt.results.base import Result
from conwip_opt.results.design import Design
from conwip_opt.results.table import CERTAINTY_COLUMNS, Column, Table

_KNEE = 0.9


@dataclass(frozen=True)
class CurvePoint:
    """One setting of cards. `cycle_time` is the mean over the lines.

    `mark` is "today", "recommended" or "today, recommended"; other points have the best split of their total.
    """

    total_cards: int
    cards: tuple[int, ...]
    throughput: float
    half_width: float | None
    method: str
    cycle_time: float
    best_case_throughput: float
    best_case_cycle_time: float
    practical_worst_case_throughput: float
    practical_worst_case_cycle_time: float
    mark: str | None


@dataclass(frozen=True, repr=False)
class WipCurve(Result):
    """Throughput and cycle time against the total of cards."""

    points: tuple[CurvePoint, ...]
    bottleneck_rate: float
    critical_wip: float
    time_unit: TimeUnit | None
    notes: tuple[str, ...]

    @property
    def summary(self) -> tuple[str, ...]:
        last = self.points[-1]
        knee = next((p for p in self.points if p.throughput >= _KNEE * self.bottleneck_rate), last)
        return (
            f"No number of cards passes the bottleneck rate, {w.rate(self.bottleneck_rate, self.time_unit)}.",
            f"{w.counted(knee.total_cards, 'card')} in all reach {w.percent(knee.throughput / self.bottleneck_rate)} "
            f"of it ({w.certainty(knee.method, knee.throughput, knee.half_width)}); with no variability "
            f"{w.figure(self.critical_wip, 3)} would reach all of it.",
        )

    def _tables(self) -> list[Table]:
        unit, per = self.time_unit, w.per(self.time_unit)
        columns = [
            Column("total_cards", "Total cards", "count"),
            Column("cards", "Split", "text"),
            Column("throughput", "Throughput", unit=per),
            *CERTAINTY_COLUMNS,
            Column("cycle_time", "Cycle time", unit=unit),
            Column("best_case_throughput", "Best case", unit=per),
            Column("practical_worst_case_throughput", "Practical worst case", unit=per),
            Column("best_case_cycle_time", "Best-case cycle time", unit=unit, brief=False),
            Column(
                "practical_worst_case_cycle_time", "Practical-worst-case cycle time", unit=unit, brief=False
            ),
            Column("mark", "Setting", "text"),
        ]
        records = [{**vars(point), "cards": w.card_list(point.cards)} for point in self.points]
        return [Table.of("curve", "Throughput and cycle time against WIP", columns, records)]


@dataclass(frozen=True)
class FrontierPoint:
    """The best design for one budget, or the `reason` why there is none.

    `marginal_throughput` is what each further unit of budget has bought since the point before.
    """

    budget: float
    feasible: bool
    throughput: float | None
    spend: float | None
    marginal_throughput: float | None
    design: Design | None
    reason: str | None


@dataclass(frozen=True, repr=False)
class Frontier(Result):
    """The best design at each budget, in rising order of budget."""

    points: tuple[FrontierPoint, ...]
    time_unit: TimeUnit | None
    notes: tuple[str, ...]

    @property
    def summary(self) -> tuple[str, ...]:
        met = [(point.budget, point.design.performance) for point in self.points if point.design]
        (least, first), (most, last) = met[0], met[-1]
        sure = w.certainty(last.method, last.throughput, last.half_width)
        top = f"{w.rate(last.throughput, self.time_unit)}: {sure}."
        if len(met) == 1:
            return (f"With a budget of {w.given(most)}, throughput is {top}",)
        sentences = [
            f"As the budget rises from {w.given(least)} to {w.given(most)}, throughput goes from "
            f"{w.figure(first.throughput)} to {top}"
        ]
        steepest = max(range(1, len(self.points)), key=lambda i: self.points[i].marginal_throughput or 0.0)
        if slope := self.points[steepest].marginal_throughput:
            sentences.append(
                f"Money works hardest between {w.given(self.points[steepest - 1].budget)} and "
                f"{w.given(self.points[steepest].budget)}, where each unit of it adds {w.figure(slope, 3)} "
                f"{w.per(self.time_unit)}."
            )
        return tuple(sentences)

    def _tables(self) -> list[Table]:
        per = w.per(self.time_unit)
        columns = [
            Column("budget", "Budget", "given"),
            Column("feasible", "Feasible", "text", brief=not all(point.feasible for point in self.points)),
            Column("spend", "Spend", "given"),
            Column("throughput", "Throughput", unit=per),
            *CERTAINTY_COLUMNS,
            Column("marginal_throughput", "Gain for each unit of money", unit=per),
            Column("profit", "Profit", unit=per),
            Column("bound", "Bound", unit=per, brief=False),
            Column("proven", "Proven best", "text", brief=False),
            Column("cards", "Cards", "text"),
        ]
        bought = [
            Column("budget", "Budget", "given"),
            Column("line", "Line", "text"),
            Column("station", "Station", "text", brief=False),
            Column("description", "Purchase", "text"),
            Column("spend", "Spend", "given"),
        ]
        changes = [
            {"budget": point.budget, **vars(change)}
            for point in self.points
            for change in (point.design.changes if point.design else ())
        ]
        return [
            Table.of("frontier", "Throughput against budget", columns, map(_frontier_record, self.points)),
            Table.of("changes", "What each budget buys", bought, changes),
        ]


def _frontier_record(point: FrontierPoint) -> dict[str, Any]:
    if point.design is None:
        return vars(point)
    design = point.design
    return {**vars(design.performance), **vars(design), **vars(point), "cards": w.card_list(design.cards)}
