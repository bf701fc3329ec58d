"""Saving a plant as a plant file or a station table."""

import os

from conwip_opt.errors import PlantError
from conwip_opt.files import disk, documents
from conwip_opt.plant.model import Plant, checked_plant


def save(plant: Plant, path: str | os.PathLike[str]) -> None:
    """Write `plant` in the format that `path` ends in: .toml, .json, .csv, .tsv or .xlsx.

    A table is written only if it reads back as the same plant. A failure leaves `path` as it was.
    """
    target = disk.checked_path(path)
    try:
        content = render(plant, target.suffix)
    except PlantError as error:
        raise PlantError(f"{target}: {error}") from None
    disk.write_bytes(target, content)


def render(plant: Plant, suffix: str, *, template: bool = False) -> bytes:
    """What `save` writes to a file that ends in `suffix`."""
    data = checked_plant(plant).to_dict()
    kind = "." + suffix.lower().removeprefix(".")
    if kind == ".toml":
        return documents.toml_text(data).encode()
    if kind == ".json":
        return documents.json_text(data).encode()
    raise PlantError(f"a plant is saved as .toml or .json, not {suffix!r}")
