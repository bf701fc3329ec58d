"""The plant as boxes: lines that feed the assembly, with the bottleneck, the jobs and the purchases."""

import math
from dataclasses import dataclass
from itertools import groupby

from conwip_opt.plant.model import Plant, places
from conwip_opt.plant.network import Network
from conwip_opt.report.content import Report
from conwip_opt.report.key_figures import sureness_of
from conwip_opt.results import wording as w
from conwip_opt.results.performance import Performance
from conwip_opt.results.stations import Placement

_MOST_ACROSS = 6  # boxes that fit side by side on a wide screen

_Marks = dict[tuple[str, str], list[str]]


@dataclass(frozen=True)
class Box:
    """One station. `marks` are what the report recommends here."""

    name: str
    detail: str
    bottleneck: bool
    marks: tuple[str, ...]
    busy: float | None = None
    jobs: float | None = None


@dataclass(frozen=True)
class Band:
    """One line, or the assembly. `waiting` counts its parts that wait for their mates."""

    name: str
    detail: str
    boxes: tuple[Box, ...]
    waiting: float | None = None

    @property
    def width(self) -> int:
        return len(self.boxes) + (self.waiting is not None)


@dataclass(frozen=True)
class Drawing:
    """`basis` says which method gave the figures; it is None where only the layout is known."""

    title: str
    basis: str | None
    lines: tuple[Band, ...]
    assembly: Band | None

    @property
    def most_jobs(self) -> float:
        """The longest queue, which sets the scale of the others."""
        bands = [*self.lines, *([self.assembly] if self.assembly else [])]
        queues = [box.jobs for band in bands for box in band.boxes] + [band.waiting for band in bands]
        return max(jobs or 0.0 for jobs in queues) or 1.0

    @property
    def across(self) -> tuple[int, int] | None:
        """The boxes in the longest line and in the assembly, if the two fit side by side."""
        if self.assembly is None:
            return None
        widths = max(line.width for line in self.lines), self.assembly.width
        return widths if sum(widths) <= _MOST_ACROSS else None


def drawing(report: Report) -> Drawing | None:
    """The plant that the report is about, if the report knows it."""
    marks, design = _marks(report), report.design
    if report.performance is None:
        return _layout(report.plant, marks) if report.plant else None
    if design is None:
        title = "The plant"
    elif design.budget is not None and design not in report.results:
        title = f"The plant with a budget of {w.given(design.budget)}"
    else:
        title = "The plant as recommended"
    return _with_figures(title, report.performance, design.before if design else None, marks)


def _marks(report: Report) -> _Marks:
    marks: _Marks = {}
    for change in report.design.changes if report.design else ():
        money = f"spend {w.given(change.spend)}" if change.spend >= 0 else f"frees {w.given(-change.spend)}"
        marks.setdefault((change.line, change.station), []).append(f"{change.description}; {money}")
    placement = report.first(Placement)
    if placement and not (top := placement.positions[0]).today and top.throughput is not None:
        marks.setdefault((top.line, top.station), []).append("best position for the bottleneck")
    return marks


def _machines(count: int | str) -> str:
    return f"{count} machines" if isinstance(count, str) else w.counted(count, "machine")


def _with_figures(title: str, found: Performance, before: Performance | None, marks: _Marks) -> Drawing:
    unit = found.time_unit
    bottleneck = (found.bottleneck_line, found.bottleneck) if found.bottleneck_rate else None
    boxes = {
        line: tuple(
            Box(
                name=station.name,
                detail=f"{_machines(station.machines)}, {w.figure(station.effective_time, 3)} {unit or 'a job'}",
                bottleneck=(line, station.name) == bottleneck,
                marks=tuple(marks.get((line, station.name), ())),
                busy=None if station.machines == "unlimited" else station.utilization,
                jobs=station.jobs,
            )
            for station in stations
        )
        for line, stations in groupby(found.stations, lambda station: station.line)
    }
    lines = []
    for at, line in enumerate(found.lines):
        was = f" (was {before.cards[at]:,})" if before and before.cards[at] != line.cards else ""
        detail = f"{w.counted(line.cards, 'card')}{was}, cycle time {w.duration(line.cycle_time, unit)}"
        waiting = line.wait_for_mates * found.throughput if len(found.lines) > 1 else None
        lines.append(Band(line.name, detail, boxes.pop(line.name), waiting))
    return Drawing(title, sureness_of(found), tuple(lines), _assembly(boxes, len(lines)))


def _layout(plant: Plant, marks: _Marks) -> Drawing:
    network, everywhere = Network.of(plant), places(plant)
    bottleneck = everywhere[network.bottleneck] if math.isfinite(network.bottleneck_rate) else None
    boxes: dict[str, tuple[Box, ...]] = {}
    for place in everywhere:
        line, station = place
        detail = f"{_machines(station.machines)}, {w.given(station.mean_time)} {plant.time_unit or 'a job'}"
        box = Box(station.name, detail, place is bottleneck, tuple(marks.get((line, station.name), ())))
        boxes[line] = (*boxes.get(line, ()), box)
    lines = tuple(
        Band(line.name, w.counted(line.cards, "card") if line.cards else "", boxes.pop(line.name))
        for line in plant.lines
    )
    return Drawing("The plant", None, lines, _assembly(boxes, len(lines)))


def _assembly(left_over: dict[str, tuple[Box, ...]], lines: int) -> Band | None:
    detail = "joins one part of each line" if lines > 1 else ""
    return next((Band(name, detail, boxes) for name, boxes in left_over.items()), None)
