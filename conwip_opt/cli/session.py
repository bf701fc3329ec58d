"""What all commands share: reading the plant, guarding the outputs, and delivering the results."""

import json
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from conwip_opt.errors import PlantError
from conwip_opt.files import disk, writing
from conwip_opt.files.reading import read
from conwip_opt.plant.model import Plant
from conwip_opt.report import terminal
from conwip_opt.report.export import REPORT_SUFFIXES, save_report
from conwip_opt.results.base import Result

_COMPILING = "Compiling for this machine. That takes some seconds, and is kept for later runs."


class Session:
    """One run of a command on one plant."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments = arguments
        self.reading = read(
            arguments.plant,
            columns=dict(arguments.column or ()),
            sheet=arguments.sheet,
            time_unit=arguments.time_unit,
            encoding=arguments.encoding,
            decimal=arguments.decimal,
        )
        self.plant = self.reading.plant
        check_outputs(arguments, Path(arguments.plant))
        terminal.show_notes(self.reading.notes)
        if "method" in arguments:
            from conwip_opt.evaluators.compiling import on_first_compilation

            on_first_compilation(lambda: terminal.show_notes([_COMPILING]))

    @property
    def method(self) -> dict[str, Any]:
        return {"method": self._arguments.method, "seed": self._arguments.seed}

    def finish(self, results: Sequence[Result], data: dict[str, Any], recommended: Plant) -> None:
        """Print first, so that a file that cannot be written does not cost the answer."""
        arguments = self._arguments
        try:
            if arguments.json:
                print_json(data)
            else:
                terminal.show(results)
        finally:  # nor does a closed pipe cost the files
            terminal.show_notes(note for result in results for note in result.notes)
            for path in arguments.report or ():
                source = Path(arguments.plant).name
                save_report(
                    results,
                    path,
                    plant=self.plant,
                    source=source,
                    seed=arguments.seed,
                    notes=self.reading.notes,
                )
                terminal.show_written(path)
            self.save(recommended)

    def save(self, plant: Plant) -> None:
        if self._arguments.save is not None:
            writing.save(plant, self._arguments.save)
            terminal.show_written(self._arguments.save)


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def check_outputs(arguments: Namespace, source: Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or would replace the input or another output."""
    given = vars(arguments)
    outputs: list[tuple[str, str, Sequence[str]]] = [
        ("--report", path, REPORT_SUFFIXES) for path in given.get("report") or ()
    ]
    if arguments.save is not None:
        outputs.append(("--save", arguments.save, writing.SUFFIXES))
    if given.get("storage") is not None and "://" not in arguments.storage:
        outputs.append(("--storage", arguments.storage, ()))
    earlier: list[Path] = []
    for flag, name, suffixes in outputs:
        path = disk.checked_path(name)
        disk.check_writable(path)
        if suffixes and path.suffix.lower() not in suffixes:
            raise PlantError(f"{flag} {path}: the name must end in one of {', '.join(suffixes)}")
        if source and _same(path, source) and not (flag == "--save" and arguments.force):
            escape = ", or replace it with --force" if flag == "--save" else ""
            raise PlantError(f"{flag} {path} would overwrite the input: choose another name{escape}")
        if any(_same(path, other) for other in earlier):
            raise PlantError(f"{flag} {path} is the name of another output: choose one for each")
        earlier.append(path)


def _same(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()
