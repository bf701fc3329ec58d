"""The few figures that a reader should remember, each with what it was before."""

from collections.abc import Iterator
from dataclasses import dataclass

from conwip_opt.report.content import Report
from conwip_opt.results import wording as w
from conwip_opt.results.design import Design
from conwip_opt.results.performance import Performance
from conwip_opt.results.stations import Placement
from conwip_opt.results.table import Column


@dataclass(frozen=True)
class KeyFigure:
    """`column` gives the label, the unit and the format. `remark` says how sure the figure is."""

    column: Column
    value: float
    before: float | None = None
    remark: str = ""

    @property
    def change(self) -> float | None:
        """The change from before, as a share."""
        return self.value / self.before - 1 if self.before else None


def key_figures(report: Report) -> list[KeyFigure]:
    """The figures of the report's decision; none for a curve alone."""
    lead = report.results[0]
    if isinstance(lead, Placement):
        return list(_of_placement(lead))
    if report.design:
        return [*_of_plant(report.design.performance, report.design.before), *_of_money(report.design)]
    return list(_of_plant(report.performance, None)) if report.performance else []


def plus_minus(share: float) -> str:
    """A half-width as a percentage, which rounding must not make look like certainty."""
    return f"±{w.percent(max(share, 1e-4))}"


def sureness(method: str, value: float, half_width: float | None) -> str:
    """The method of a figure and its precision, short enough for a caption."""
    if half_width is None:
        return "approximation, no error bar"
    return w.METHOD_NAMES[method] + (f", {plus_minus(half_width / value)}" if half_width else "")


def sureness_of(after: Performance, before: Performance | None = None) -> str:
    """The same for a plant's throughput now and before. If one method gave both, the less sure stands for both."""
    if before and before.method != after.method:
        return f"{sureness_of(after)}; before: {sureness_of(before)}"
    worse = max(after, before or after, key=lambda p: (p.half_width or 0.0) / p.throughput)
    return sureness(worse.method, worse.throughput, worse.half_width)


def _of_plant(after: Performance, before: Performance | None) -> Iterator[KeyFigure]:
    unit, sure = after.time_unit, sureness_of(after, before)
    yield KeyFigure(
        Column("throughput", "Throughput", unit=w.per(unit)),
        after.throughput,
        before.throughput if before else None,
        sure,
    )
    yield KeyFigure(
        Column("cards", "Cards", "count"),
        sum(after.cards),
        sum(before.cards) if before else None,
        "the cap on work in process",
    )
    label = "Longest cycle time" if len(after.lines) > 1 else "Cycle time"
    yield KeyFigure(
        Column("cycle_time", label, unit=unit or "time units"),
        _longest_cycle_time(after),
        _longest_cycle_time(before) if before else None,
        f"mean; {sure}",
    )
    if after.bottleneck_rate and not before:
        busy = after.throughput / after.bottleneck_rate
        yield KeyFigure(Column("utilization", "Bottleneck busy", "percent"), busy, None, sure)


def _longest_cycle_time(performance: Performance) -> float:
    return max(line.cycle_time for line in performance.lines)


def _of_money(design: Design) -> Iterator[KeyFigure]:
    if design.stages:
        budget = "" if design.budget is None else f"of a budget of {w.given(design.budget)}"
        yield KeyFigure(Column("spend", "Spend", "given"), design.spend, None, budget)
    if design.profit is not None:
        column = Column("profit", "Profit", unit=w.per(design.performance.time_unit))
        yield KeyFigure(column, design.profit, None, w.METHOD_NAMES[design.performance.method])


def _of_placement(placement: Placement) -> Iterator[KeyFigure]:
    today, top, best = placement.today, placement.positions[0], placement.best
    for label, found, before in (
        ("Bottleneck where it is", today, None),
        ("At its best position", top, today.throughput),
        ("Best arrangement" if best.exhaustive else "Best arrangement found", best, today.throughput),
    ):
        if found.throughput is not None and found.method:
            column = Column("throughput", label, unit=w.per(placement.time_unit))
            sure = sureness(found.method, found.throughput, found.half_width)
            yield KeyFigure(column, found.throughput, before, f"throughput; {sure}")
