"""Saving results as a page, a workbook or one table."""

import csv
import io
import os
from collections.abc import Sequence

from conwip_opt.errors import PlantError
from conwip_opt.files import disk
from conwip_opt.files.cells import csv_text
from conwip_opt.plant.model import Plant, checked_plant
from conwip_opt.report.content import Report
from conwip_opt.results.base import Result
from conwip_opt.results.table import Table

REPORT_SUFFIXES = (".html", ".xlsx", ".csv")


def save_report(
    results: Result | Sequence[Result],
    path: str | os.PathLike[str],
    *,
    plant: Plant | None = None,
    source: str | None = None,
    seed: int | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Write a report in the format that `path` ends in. A failure leaves `path` as it was.

    Args:
        results: One result, or several about one plant with the one that decides first.
        path: `.html` for a self-contained page, `.xlsx` for every table, `.csv` for the main table.
        plant: The plant as written, to list the inputs.
        source: The name of the file that the plant came from.
        seed: The seed that the results were computed with.
        notes: What was assumed while the plant was read.
    """
    target = disk.checked_path(path)
    suffix = target.suffix.lower()
    if suffix not in REPORT_SUFFIXES:
        raise PlantError(f"{target}: a report's name must end in one of {', '.join(REPORT_SUFFIXES)}")
    report = Report(
        results=_checked_results(results),
        plant=None if plant is None else checked_plant(plant),
        source=None if source is None else str(source),
        seed=seed,
        reading_notes=(notes,) if isinstance(notes, str) else tuple(notes),
    )
    disk.write_bytes(target, _render(report, suffix))


def _checked_results(results: object) -> tuple[Result, ...]:
    entries = tuple(results) if isinstance(results, Sequence) and not isinstance(results, str) else (results,)
    if not entries:
        raise PlantError("a report needs at least one result")
    for entry in entries:
        if not isinstance(entry, Result):
            raise PlantError(
                f"a report takes results, such as that of evaluate(), not a {type(entry).__name__}"
            )
    return entries


def _render(report: Report, suffix: str) -> bytes:
    # Imported late, so that each format loads only its own libraries.
    if suffix == ".html":
        from conwip_opt.report.page import page_bytes

        return page_bytes(report)
    if suffix == ".xlsx":
        from conwip_opt.report.workbook import workbook_bytes

        return workbook_bytes(report)
    return _csv_bytes(report.main_table)


def _csv_bytes(table: Table) -> bytes:
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(column.heading for column in table.columns)
    for row in table.rows:
        writer.writerow(
            csv_text(value)
            if isinstance(value, str)
            else column.show(value)
            if isinstance(value, bool)
            else value
            for column, value in zip(table.columns, row, strict=True)
        )
    return output.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads UTF-8
