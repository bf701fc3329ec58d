"""Results in a terminal. Everything goes through `Text`, so no name is ever read as markup."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from conwip_opt.results.base import Result, tables_to_show
from conwip_opt.results.table import Table
from conwip_opt.results.wording import printable

_UNBOUNDED = 10_000  # columns, for a file or a pipe: a wrapped figure is harder to find


def console(*, stderr: bool = False) -> Console:
    found = Console(stderr=stderr, highlight=False, emoji=False, markup=False)
    if not found.is_terminal:
        found.width = _UNBOUNDED
    return found


def show(results: Iterable[Result]) -> None:
    """Every result's decision first, then their tables."""
    out, results = console(), list(results)
    for result in results:
        show_sentences(out, result.summary)
    for result in results:
        for table in tables_to_show(result, brief=True):
            show_table(out, table)


def show_sentences(out: Console, sentences: Iterable[str]) -> None:
    for number, sentence in enumerate(sentences):
        out.print(Text(printable(sentence), style="" if number else "bold"))


def show_table(out: Console, table: Table) -> None:
    cells = table.cells()
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i, column in enumerate(table.columns):
        widest = max(len(row[i]) for row in cells)
        heading = _stacked(column.heading, max(widest, 11))
        if column.kind == "text":
            grid.add_column(Text(heading), overflow="fold")
        else:
            grid.add_column(Text(heading), justify="right", overflow="fold", min_width=widest, no_wrap=True)
    for row in cells:
        grid.add_row(*map(Text, row))
    out.print()
    out.print(Text(printable(table.title), style="bold"))
    out.print(grid)


def show_notes(notes: Iterable[str]) -> None:
    """Notes go to standard error, once each."""
    err = console(stderr=True)
    for note in dict.fromkeys(notes):
        label, text = (
            ("Warning: ", note.removeprefix("Warning: "))
            if note.startswith("Warning: ")
            else ("Note: ", note)
        )
        err.print(Text.assemble((label, "yellow"), printable(text)))


def show_written(path: object) -> None:
    console(stderr=True).print(Text(printable(f"Wrote {path}")), soft_wrap=True)


def show_error(label: str, message: str) -> None:
    lines = "\n".join(map(printable, message.split("\n")))
    console(stderr=True).print(Text.assemble((f"{label}: ", "bold red"), lines), soft_wrap=True)


def _stacked(heading: str, width: int) -> str:
    """A heading on several lines, with its unit kept whole, so that it does not widen its column."""
    label, bracket, unit = heading.partition(" (")
    lines = [""]
    for word in [*label.split(), *([f"({unit}"] if bracket else [])]:
        if lines[-1] and len(lines[-1]) + 1 + len(word) > width:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".strip()
    return "\n".join(lines)
