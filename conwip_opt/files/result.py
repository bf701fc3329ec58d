"""What a reader is asked, and what it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

from conwip_opt.errors import PlantError
from conwip_opt.plant.model import Plant
from conwip_opt.plant.units import TimeUnit


class Choices(NamedTuple):
    """The user's checked answers to what a file leaves open."""

    columns: dict[str, str]
    sheet: str | None = None
    time_unit: TimeUnit | None = None
    encoding: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class ColumnUse:
    """How one column of a table was read, in plain words."""

    header: str
    read_as: str


@dataclass(frozen=True)
class Reading:
    """A plant, what was assumed or left out to read it, and the use of each column of a table."""

    plant: Plant
    notes: tuple[str, ...] = ()
    columns: tuple[ColumnUse, ...] = ()


class FileFaultsError(PlantError):
    """Several faults of one file, not yet headed by its name."""

    def __init__(self, messages: list[str]) -> None:
        super().__init__("; ".join(messages))
        self.messages = messages
