"""Charts on matplotlib axes. Each function draws on `ax`, or on a new figure, and returns the axes."""

import textwrap
from collections.abc import Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from conwip_opt.errors import PlantError
from conwip_opt.report.bars import BarChart, methods_caption, placement_bars, ranking_bars, utilization_bars
from conwip_opt.results import wording as w
from conwip_opt.results.base import Result
from conwip_opt.results.curves import Frontier, WipCurve
from conwip_opt.results.design import Design
from conwip_opt.results.performance import Performance
from conwip_opt.results.stations import Placement, Ranking

# The page's style sheet takes its colours from here.
COLORS = {
    "ink": "#1b2733",
    "muted": "#566573",
    "rule": "#dbe1e7",
    "main": "#2b6ca3",
    "before": "#aab6c2",
    "bottleneck": "#c2410c",
    "chosen": "#17784a",
    "jobs": "#dda01e",
}

# Names are the user's, and a dollar sign in one must not start a formula.
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_LABEL_COLUMNS = 40
_CURVE_SIZE = (6.4, 4.6)
_MARKS: dict[str, dict[str, Any]] = {
    "today": {"marker": "s", "markersize": 11, "color": COLORS["ink"], "markerfacecolor": "none"},
    "recommended": {"marker": "D", "markersize": 7, "color": COLORS["chosen"]},
}


def plot_utilization(result: Performance | Design, ax: Axes | None = None) -> Axes:
    """The share of time that each station is busy, with the bottleneck marked; for a design, before too."""
    _require(result, Performance, Design)
    return _plot_bars(utilization_bars(result), ax)


def plot_ranking(
    ranking: Ranking,
    ax: Axes | None = None,
    *,
    lever: Literal["speed", "machine", "variability", "downtime"] = "speed",
) -> Axes:
    """The throughput that `lever` gains at each station, as a share of today's."""
    _require(ranking, Ranking)
    return _plot_bars(ranking_bars(ranking, lever), ax)


def plot_placement(placement: Placement, ax: Axes | None = None) -> Axes:
    """Throughput with the bottleneck's capacity at each position, against today's."""
    _require(placement, Placement)
    return _plot_bars(placement_bars(placement), ax)


def plot_wip_curve(
    curve: WipCurve, ax: Axes | None = None, *, measure: Literal["throughput", "cycle_time"] = "throughput"
) -> Axes:
    """`measure` against the total of cards, between the best case and the practical worst case."""
    _require(curve, WipCurve)
    unit = curve.time_unit
    labels = {
        "throughput": f"Throughput ({w.per(unit)})",
        "cycle_time": f"Cycle time ({unit or 'time units'})",
    }
    if measure not in labels:
        raise PlantError(f"measure must be {' or '.join(labels)}, not {measure!r}")
    ax = ax or _new_axes(*_CURVE_SIZE)
    # A marked setting may split its total badly; the line goes through the best split of each total.
    best = {p.total_cards: p for p in sorted(curve.points, key=lambda p: (p.total_cards, p.throughput))}
    totals, points = list(best), list(best.values())

    def draw(chosen: Sequence[Any], label: str, **style: Any) -> None:
        values = [getattr(p, measure) for p in chosen]
        errors = [
            value * (p.half_width or 0.0) / p.throughput for value, p in zip(values, chosen, strict=True)
        ]
        _plot_points(ax, [p.total_cards for p in chosen], values, errors, label, **style)

    draw(points, "This plant", marker="o", markersize=3.5, color=COLORS["main"])
    for case, label, dashes in (
        ("best_case", "Best case", "--"),
        ("practical_worst_case", "Practical worst case", ":"),
    ):
        values = [getattr(p, f"{case}_{measure}") for p in points]
        ax.plot(totals, values, linestyle=dashes, linewidth=1.2, color=COLORS["muted"], label=label)
    for mark, style in _MARKS.items():
        if marked := [p for p in curve.points if mark in (p.mark or "")]:
            label = f"{mark.capitalize()}: {w.counted(marked[0].total_cards, 'card')}"
            draw(marked, label, linestyle="none", markeredgewidth=1.5, **style)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    basis = methods_caption((p.method, p.half_width) for p in curve.points)
    title = f"{measure.replace('_', ' ').capitalize()} against WIP"
    return _finish_curve(ax, title, basis, "Total cards", labels[measure])


def plot_frontier(frontier: Frontier, ax: Axes | None = None) -> Axes:
    """The best throughput found at each budget, and what no design can pass where that is higher."""
    _require(frontier, Frontier)
    ax = ax or _new_axes(*_CURVE_SIZE)
    designs = {point.budget: point.design for point in frontier.points if point.design}
    found = [design.performance for design in designs.values()]
    values, errors = [p.throughput for p in found], [p.half_width or 0.0 for p in found]
    # Steps, because between two budgets only the design of the lower one is known to be affordable.
    style = {"marker": "o", "markersize": 5, "color": COLORS["main"], "drawstyle": "steps-post"}
    _plot_points(ax, list(designs), values, errors, "Best design found", **style)
    bounds = {
        budget: design.bound
        for budget, design in designs.items()
        if design.bound is not None and design.objective == "throughput" and not design.proven
    }
    if bounds:
        style = {"linestyle": "none", "marker": "_", "markersize": 13, "color": COLORS["muted"]}
        _plot_points(ax, list(bounds), list(bounds.values()), [], "Upper bound", **style)
    if unmet := [point.budget for point in frontier.points if not point.design]:
        style = {"linestyle": "none", "marker": "x", "color": COLORS["bottleneck"], "clip_on": False}
        _plot_points(ax, unmet, [0.0] * len(unmet), [], "Goal not met", **style)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    basis = methods_caption((p.method, p.half_width) for p in found)
    return _finish_curve(
        ax, "Throughput against budget", basis, "Budget", f"Throughput ({w.per(frontier.time_unit)})"
    )


def _require(result: object, *kinds: type[Result]) -> None:
    if not isinstance(result, kinds):
        wanted = " or a ".join(kind.__name__ for kind in kinds)
        raise PlantError(f"this chart needs a {wanted}, not a {type(result).__name__}")


def _new_axes(width: float, height: float) -> Axes:
    # Through pyplot, so that `plt.show()` and notebooks find the figure. Importing it is slow, so only here.
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def _plot_points(
    ax: Axes, x: Sequence[float], y: Sequence[float], errors: Sequence[float], label: str, **style: Any
) -> None:
    ax.plot(x, y, label=label, zorder=3, **style)
    if any(errors):
        ax.errorbar(x, y, errors, fmt="none", ecolor=style["color"], elinewidth=1, capsize=2.5)


def _finish_curve(ax: Axes, title: str, basis: str, x_label: str, y_label: str) -> Axes:
    ax.set_ylim(0, 1.06 * ax.dataLim.y1)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
    ax.set_ylabel(y_label)
    ax.grid(color=COLORS["rule"], linewidth=0.7)
    return _finish(ax, title, basis, x_label, ax.get_legend_handles_labels()[0], columns=2)


def _tick(value: float) -> str:
    for size, letter in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if abs(value) >= size:
            return w.given(value / size) + letter
    return w.given(value)


def _plot_bars(chart: BarChart, ax: Axes | None) -> Axes:
    labels = [textwrap.fill(w.printable(label), _LABEL_COLUMNS) for label in chart.labels]
    # Each row is as tall as its label, in lines of text, so that long names cannot run into each other.
    rows, bottom = [], 0.0
    for label in labels:
        height = max(2.0, label.count("\n") + 1.6)
        rows.append(bottom + height / 2)
        bottom += height
    ax = ax or _new_axes(8.5, 1.8 + 0.17 * bottom)
    paired = any(bar.before is not None for bar in chart.bars)
    middles = [row + 0.28 * paired for row in rows]
    colors = [COLORS["bottleneck" if bar.marked else "main"] for bar in chart.bars]
    values = [bar.value or 0.0 for bar in chart.bars]
    ax.barh(middles, values, 0.85 if paired else 1.2, color=colors)
    key = {}
    if paired:
        ax.barh(
            [row - 0.45 for row in rows],
            [bar.before or 0.0 for bar in chart.bars],
            0.5,
            color=COLORS["before"],
        )
        key = {"before": "Before", "main": "After"}
    if any(bar.marked and bar.value for bar in chart.bars):
        key["bottleneck"] = "Bottleneck"
    if any(errors := [bar.half_width or 0.0 for bar in chart.bars]):
        ax.errorbar(values, middles, xerr=errors, fmt="none", ecolor=COLORS["ink"], elinewidth=1, capsize=2)
    ax.set_yticks(rows, labels, fontsize=9, **_LITERAL)
    ax.set_ylim(max(bottom, 1.0), 0)
    ax.tick_params(axis="y", length=0)
    for row, bar in zip(rows, chart.bars, strict=True):
        ax.text(1.02, row, bar.text, transform=ax.get_yaxis_transform(), va="center", fontsize=9, **_LITERAL)
    low, high = chart.span
    ax.set_xlim(1.03 * low, high if chart.full_scale else 1.03 * high)
    ax.axvline(0, color=COLORS["muted"], linewidth=0.8)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    if chart.shares:
        ax.xaxis.set_major_formatter(PercentFormatter(1.0))
    ax.grid(axis="x", color=COLORS["rule"], linewidth=0.7)
    ax.spines["left"].set_visible(False)
    handles = [Patch(color=COLORS[color], label=label) for color, label in key.items()]
    return _finish(ax, chart.title, chart.basis, chart.measure, handles, columns=3)


def _finish(ax: Axes, title: str, basis: str, x_label: str, handles: Sequence[Any], columns: int) -> Axes:
    ax.set_axisbelow(True)
    for side in ("top", "right"):
        ax.spines[side].set_visible(False)
    ax.set_xlabel(x_label)
    ax.set_title(title, loc="left", fontsize=11, fontweight="bold", pad=22, **_LITERAL)
    caption = basis[0].upper() + basis[1:]
    above: dict[str, Any] = {
        "xycoords": "axes fraction",
        "textcoords": "offset points",
        "color": COLORS["muted"],
    }
    ax.annotate(caption, (0, 1), (0, 8), fontsize=9, **above, **_LITERAL)
    if handles:
        # Below the axis label, where it can hide no data. The padding is in units of the font size.
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.2}
        ax.legend(
            handles=handles,
            ncols=columns,
            frameon=False,
            fontsize=9,
            columnspacing=1,
            handlelength=1.6,
            **place,
        )
    return ax
