"""What a report says, whichever format it is written in."""

from dataclasses import dataclass
from typing import TypeVar

from conwip_opt.plant.model import Plant
from conwip_opt.results import wording as w
from conwip_opt.results.base import Result, tables_to_show
from conwip_opt.results.curves import Frontier, WipCurve
from conwip_opt.results.design import Design
from conwip_opt.results.performance import Performance
from conwip_opt.results.stations import Placement, Ranking
from conwip_opt.results.table import Table

_DECISION_SENTENCES = 3
_QUESTIONS: dict[type[Result], str] = {
    Performance: "How the plant performs",
    Design: "How many cards to run",
    WipCurve: "What more cards would give",
    Frontier: "What each budget would give",
    Ranking: "Which station to improve",
    Placement: "Where the bottleneck belongs",
}

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class Report:
    """Results about one plant, the one that decides first, and where they came from."""

    results: tuple[Result, ...]
    plant: Plant | None
    source: str | None
    seed: int | None
    reading_notes: tuple[str, ...]

    def first(self, kind: type[R]) -> R | None:
        """The first result of one kind, if there is any."""
        return next((result for result in self.results if isinstance(result, kind)), None)

    @property
    def question(self) -> str:
        """What the report answers, as a heading."""
        lead = self.results[0]
        return "What capacity to buy" if isinstance(lead, Design) and lead.stages else _QUESTIONS[type(lead)]

    @property
    def plant_name(self) -> str | None:
        """The plant's own name, or else that of its file."""
        plant = self.plant or (self.design.plant if self.design else None)
        return (plant.name if plant else None) or self.source

    @property
    def decision(self) -> tuple[str, ...]:
        """The opening: the first result's sentences and, if there is room, the first of each other result."""
        lead, *others = (result.summary for result in self.results)
        return (*lead, *(sentence for summary in others for sentence in summary[:1]))[:_DECISION_SENTENCES]

    def remarks(self, result: Result) -> tuple[str, ...]:
        """The sentences of a result that the opening had no room for."""
        opening = self.decision
        return tuple(sentence for sentence in result.summary if sentence not in opening)

    @property
    def design(self) -> Design | None:
        """The design to draw: the recommended one, or a frontier's at its largest budget."""
        frontier = self.first(Frontier)
        designs = [point.design for point in frontier.points if point.design] if frontier else []
        return self.first(Design) or (designs[-1] if designs else None)

    @property
    def setting(self) -> str:
        """Which plant the drawing and the key figures are of, as the end of a heading; empty for today's."""
        design = self.design
        if design is None:
            return ""
        if self.first(Design) or design.budget is None:
            return "as recommended"
        return f"with a budget of {w.given(design.budget)}"

    @property
    def performance(self) -> Performance | None:
        """The figures of the plant to draw."""
        holder = self.design or self.first(Ranking)
        return holder.performance if holder else self.first(Performance)

    @property
    def tables(self) -> list[Table]:
        """Every table of every result."""
        return [table for result in self.results for table in tables_to_show(result)]

    @property
    def main_table(self) -> Table:
        """The first result's main table. A curve beside a design is the one worth plotting elsewhere."""
        lead = self.results[0]
        curve = self.first(WipCurve) if isinstance(lead, Design) else None
        return tables_to_show(curve or lead)[0]

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes of the results, each once."""
        return tuple(dict.fromkeys(note for result in self.results for note in result.notes))
