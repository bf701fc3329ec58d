"""A report as one self-contained web page."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import jinja2
from markupsafe import Markup
from matplotlib.axes import Axes

from conwip_opt.report import svg
from conwip_opt.report.bars import BarChart, placement_bars, ranking_bars, utilization_bars
from conwip_opt.report.basis import basis, origin
from conwip_opt.report.charts import COLORS, plot_frontier, plot_wip_curve
from conwip_opt.report.content import Report
from conwip_opt.report.drawing import drawing
from conwip_opt.report.inputs import input_tables
from conwip_opt.report.key_figures import key_figures
from conwip_opt.results import wording as w
from conwip_opt.results.base import Result
from conwip_opt.results.curves import Frontier, WipCurve
from conwip_opt.results.design import Design
from conwip_opt.results.performance import Performance
from conwip_opt.results.stations import Placement, Ranking

_PLAN_TABLES = ("changes", "cards")


@dataclass(frozen=True)
class Plot:
    """One chart. `screen` is "narrow" or "wide" if it is drawn for only one of the two."""

    description: str
    markup: Markup
    screen: str = "any"


@dataclass(frozen=True)
class Section:
    """The charts of one result. Charts of stations are set in HTML, in which long names wrap."""

    heading: str
    remarks: tuple[str, ...] = ()
    bars: BarChart | None = None
    plots: tuple[Plot, ...] = ()
    footnote: str = ""


def page_bytes(report: Report) -> bytes:
    """The content of the .html file."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=w.percent, counted=w.counted)
    lead, tables = report.results[0], report.tables
    plan = [t for t in tables[:2] if t.name in _PLAN_TABLES] if isinstance(lead, Design) else []
    page = environment.get_template("page.html").render(
        colors=COLORS,
        report=report,
        remarks=report.remarks(lead) if isinstance(lead, Performance | Design) else (),
        warnings=[note for note in report.notes if note.startswith("Warning")],
        figures=key_figures(report),
        figures_of=report.setting if isinstance(lead, Frontier) else None,
        drawing=drawing(report),
        plan=plan,
        sections=_sections(report),
        tables=tables[len(plan) :],
        basis=basis(report),
        inputs=input_tables(report.plant),
        origin=origin(report),
    )
    return page.encode()


def _printable(value: object) -> object:
    return w.printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _sections(report: Report) -> list[Section]:
    sections = [_section(report, result, f"chart{at}") for at, result in enumerate(report.results)]
    shown = report.design or report.performance
    if shown and not report.first(Design) and not report.first(Performance):
        sections.append(Section(f"Utilisation {report.setting or 'today'}", bars=utilization_bars(shown)))
    return sections


def _section(report: Report, result: Result, name: str) -> Section:
    remarks = report.remarks(result)
    if isinstance(result, WipCurve):
        plots = (
            _plot("Throughput against total cards", partial(plot_wip_curve, result), f"{name}a"),
            _plot(
                "Cycle time against total cards",
                partial(plot_wip_curve, result, measure="cycle_time"),
                f"{name}b",
            ),
        )
        footnote = (
            "The best case has no variability at all. The practical worst case is a balanced line with fully "
            "random process times. With several lines, cycle time and both cases are for the average line."
        )
        return Section("What more cards would give", remarks, plots=plots, footnote=footnote)
    if isinstance(result, Frontier):
        draw = partial(plot_frontier, result)
        sizes = tuple(_plot("Throughput against budget", draw, name + s, s) for s in ("narrow", "wide"))
        return Section("What money buys", remarks, plots=sizes)
    if isinstance(result, Ranking):
        return Section("What each station is worth", remarks, ranking_bars(result))
    if isinstance(result, Placement):
        footnote = "Each row exchanges the bottleneck's capacity with that of the station named."
        return Section("Moving the bottleneck", remarks, placement_bars(result), footnote=footnote)
    assert isinstance(result, Performance | Design)
    return Section("Utilisation", () if result is report.results[0] else remarks, utilization_bars(result))


def _plot(description: str, draw: Callable[[Axes], object], name: str, screen: str = "any") -> Plot:
    width = svg.WIDE if screen == "wide" else svg.NARROW
    return Plot(description, svg.inline_svg(draw, name, width), screen)
