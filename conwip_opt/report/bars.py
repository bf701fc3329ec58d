"""The content of the charts that have one bar for each station, for matplotlib or the page to draw."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from conwip_opt.errors import PlantError
from conwip_opt.report.key_figures import plus_minus, sureness_of
from conwip_opt.results import wording as w
from conwip_opt.results.design import Design
from conwip_opt.results.performance import Performance
from conwip_opt.results.stations import LEVERS, Gain, Placement, Position, Ranking

MOST_BARS = 60


@dataclass(frozen=True)
class Bar:
    """`text` is the value in words. A `marked` bar is the bottleneck's. No `value`: there is no figure."""

    line: str
    station: str
    value: float | None
    text: str
    half_width: float | None = None
    before: float | None = None
    marked: bool = False

    @property
    def ends(self) -> tuple[float, float]:
        """The ends of the interval, which meet if there is none."""
        value, error = self.value or 0.0, self.half_width or 0.0
        return value - error, value + error


@dataclass(frozen=True)
class BarChart:
    """`measure` says what the bars' length is, and `basis` which method gave it.

    With `shares` the values are shown as percentages. `by_line`: the bars are in the plant's order.
    """

    title: str
    measure: str
    basis: str
    bars: tuple[Bar, ...]
    by_line: bool = False
    shares: bool = True
    full_scale: float = 0.0

    @property
    def span(self) -> tuple[float, float]:
        """A range that holds zero, every bar and every interval."""
        values = [0.0, self.full_scale, *(v for bar in self.bars for v in (*bar.ends, bar.before or 0.0))]
        low, high = min(values), max(values)
        # Differences that are only rounding error must not fill the chart.
        return (low, high) if high - low > 1e-4 or (high > low and not self.shares) else (low, low + 0.01)

    @property
    def labels(self) -> list[str]:
        """Each bar's station, with its line where the name is shared."""
        uses = Counter(bar.station for bar in self.bars)
        return [bar.station if uses[bar.station] == 1 else f"{bar.station} ({bar.line})" for bar in self.bars]


def methods_caption(found: Iterable[tuple[str | None, float | None]]) -> str:
    """Which methods gave a chart's figures, from the method and the half-width of each."""
    pairs = [(method, half_width) for method, half_width in found if method]
    methods = w.listing(sorted({w.METHOD_NAMES[method] for method, _ in pairs}) or ["no figures"])
    if any(half_width for _, half_width in pairs):
        return f"{methods}, with 95% intervals"
    return f"{methods}, no error bar" if any(half_width is None for _, half_width in pairs) else methods


def utilization_bars(result: Performance | Design) -> BarChart:
    """How busy each station is, in the plant's order; for a design, before and after."""
    after, before = (result.performance, result.before) if isinstance(result, Design) else (result, None)
    error = (after.half_width or 0.0) / after.throughput  # utilisation is proportional to throughput
    bars = []
    for at, station in enumerate(after.stations):
        if station.machines == "unlimited":
            bars.append(Bar(station.line, station.name, None, "unlimited"))
            continue
        busy, was = station.utilization, before.stations[at].utilization if before else None
        text = w.percent(busy) if was is None else f"{w.percent(was)} → {w.percent(busy)}"
        marked = (station.line, station.name) == (after.bottleneck_line, after.bottleneck)
        bars.append(Bar(station.line, station.name, busy, text, busy * error, was, marked))
    highest = set(sorted(range(len(bars)), key=lambda at: -(bars[at].value or 0.0))[:MOST_BARS])
    kept = tuple(bar for at, bar in enumerate(bars) if at in highest)
    title = _titled("How busy each station is", bars)
    return BarChart(
        title, "Share of time busy", sureness_of(after, before), kept, by_line=True, full_scale=1.0
    )


def ranking_bars(ranking: Ranking, lever: str = "speed") -> BarChart:
    """What one lever gains at each station where it applies, largest first."""
    if lever not in LEVERS:
        raise PlantError(f"lever must be one of {', '.join(LEVERS)}, not {lever!r}")
    today = ranking.performance
    gains: dict[tuple[str, str], Gain] = {
        (station.line, station.name): gain
        for station in ranking.stations
        if (gain := getattr(station, lever))
    }
    bars = [
        _change_bar(
            place,
            gain.throughput,
            gain.half_width,
            today.throughput,
            (today.bottleneck_line, today.bottleneck),
        )
        for place, gain in gains.items()
    ]
    if lever != "speed":  # the ranking's own order, with its ties settled, is that of speed
        bars.sort(key=lambda bar: -(bar.value or 0.0))
    basis = methods_caption((gain.method, gain.half_width) for gain in gains.values())
    title = _titled(f"{LEVERS[lever]} at one station", bars)
    return BarChart(title, "Throughput gained", basis, tuple(bars[:MOST_BARS]))


def placement_bars(placement: Placement) -> BarChart:
    """Throughput with the bottleneck at each position, against today's if today meets the goal."""
    today = placement.today

    def bar(position: Position) -> Bar:
        place, found = (position.line, position.station), position.throughput
        if found is None:
            return Bar(*place, None, "goal not met", marked=position.today)
        if today.throughput is None:
            return Bar(*place, found, w.figure(found), position.half_width)
        if position.today:
            return Bar(*place, 0.0, "today", (position.half_width or 0.0) / found, marked=True)
        return _change_bar(place, found - today.throughput, position.half_width, today.throughput, None)

    bars = [bar(position) for position in placement.positions]
    relative = today.throughput is not None
    return BarChart(
        _titled("The bottleneck at each position", bars),
        "Throughput against today" if relative else f"Throughput ({w.per(placement.time_unit)})",
        methods_caption((position.method, position.half_width) for position in placement.positions),
        tuple(bars[:MOST_BARS]),
        shares=relative,
    )


def _change_bar(
    place: tuple[str, str],
    change: float,
    half_width: float | None,
    base: float,
    marked: tuple[str, str] | None,
) -> Bar:
    share, error = change / base, (half_width or 0.0) / base
    text = w.percent(share, signed=True) + (f" {plus_minus(error)}" if error else "")
    return Bar(*place, share, text, error, marked=place == marked)


def _titled(title: str, bars: Sequence[Bar]) -> str:
    return title if len(bars) <= MOST_BARS else f"{title} (highest {MOST_BARS} of {len(bars):,})"
