"""The plant as boxes: lines that feed the assembly, with the bottleneck, the jobs and the purchases."""

import math
import re
from dataclasses import dataclass
from itertools import groupby

from conwip_opt.plant.model import Plant, places
from conwip_opt.plant.network import Network
from conwip_opt.plant.units import TimeUnit
from conwip_opt.report.content import Report
from conwip_opt.report.key_figures import sureness_of
from conwip_opt.results import wording as w
from conwip_opt.results.performance import Performance
from conwip_opt.results.stations import Placement

_MOST_ACROSS = 6  # boxes that fit side by side on a wide screen


@dataclass(frozen=True)
class Mark:
    """What the report recommends at a station, and what that costs."""

    action: str
    money: str = ""


_Marks = dict[tuple[str, str], list[Mark]]


@dataclass(frozen=True)
class Box:
    """One station."""

    name: str
    detail: str
    bottleneck: bool
    marks: tuple[Mark, ...]
    busy: float | None = None
    jobs: float | None = None
    bottleneck_before: bool = False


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
    return _with_figures(report.performance, design.before if design else None, marks)


def _marks(report: Report) -> _Marks:
    marks: _Marks = {}
    for change in report.design.changes if report.design else ():
        money = f"Spend {w.given(change.spend)}" if change.spend >= 0 else f"Frees {w.given(-change.spend)}"
        # Inside the station's own box, its name need not be said again.
        name = f"(?:{re.escape(change.line)}/)?{re.escape(change.station)}"
        what = re.sub(rf" at {name}(?= \(\d+ to \d+\)$|$)", "", change.description)
        marks.setdefault((change.line, change.station), []).append(Mark(what, money))
    placement = report.first(Placement)
    if placement and not (top := placement.positions[0]).today and top.throughput is not None:
        marks.setdefault((top.line, top.station), []).append(Mark("best position for the bottleneck"))
    return marks


def _detail(machines: int | str, time: str, unit: TimeUnit | None) -> str:
    count = f"{machines} machines" if isinstance(machines, str) else w.counted(machines, "machine")
    return f"{count}, {time}\N{NO-BREAK SPACE}{unit or 'a job'}"


def _with_figures(found: Performance, before: Performance | None, marks: _Marks) -> Drawing:
    unit = found.time_unit
    bottleneck, former = (
        (p.bottleneck_line, p.bottleneck) if p and p.bottleneck_rate else None for p in (found, before)
    )
    boxes = {
        line: tuple(
            Box(
                name=station.name,
                detail=_detail(station.machines, w.figure(station.effective_time, 3), unit),
                bottleneck=(line, station.name) == bottleneck,
                marks=tuple(marks.get((line, station.name), ())),
                busy=None if station.machines == "unlimited" else station.utilization,
                jobs=station.jobs,
                bottleneck_before=(line, station.name) == former,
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
    return Drawing(sureness_of(found), tuple(lines), _assembly(boxes, len(lines)))


def _layout(plant: Plant, marks: _Marks) -> Drawing:
    network, everywhere = Network.of(plant), places(plant)
    bottleneck = everywhere[network.bottleneck] if math.isfinite(network.bottleneck_rate) else None
    boxes: dict[str, tuple[Box, ...]] = {}
    for place in everywhere:
        line, station = place
        detail = _detail(station.machines, w.given(station.mean_time), plant.time_unit)
        box = Box(station.name, detail, place is bottleneck, tuple(marks.get((line, station.name), ())))
        boxes[line] = (*boxes.get(line, ()), box)
    lines = tuple(
        Band(line.name, w.counted(line.cards, "card") if line.cards else "", boxes.pop(line.name))
        for line in plant.lines
    )
    return Drawing(None, lines, _assembly(boxes, len(lines)))


def _assembly(left_over: dict[str, tuple[Box, ...]], lines: int) -> Band | None:
    detail = "joins one part of each line" if lines > 1 else ""
    return next((Band(name, detail, boxes) for name, boxes in left_over.items()), None)
