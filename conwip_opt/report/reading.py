"""How a plant was read, for `conwip check`."""

import math

from conwip_opt.files.result import Reading
from conwip_opt.plant.model import places
from conwip_opt.plant.network import Network
from conwip_opt.report import terminal
from conwip_opt.report.inputs import input_tables
from conwip_opt.results import wording as w
from conwip_opt.results.table import Column, Table


def show_reading(reading: Reading, source: str) -> None:
    plant, out = reading.plant, terminal.console()
    network, everywhere, unit = Network.of(plant), places(plant), plant.time_unit
    sentences = [
        f"{source} is a valid plant: {w.counted(len(plant.lines), 'line')} and "
        f"{w.counted(len(everywhere), 'station')}, "
        + (f"with times in {unit}." if unit else "with no time unit.")
    ]
    if math.isfinite(rate := network.bottleneck_rate):
        bottleneck = everywhere[network.bottleneck]
        sentences.append(
            f"The bottleneck is {bottleneck.station.name} ({bottleneck.line}). "
            f"Bottleneck rate {w.rate(rate, unit)}, raw "
            f"process time {w.duration(max(network.raw_times), unit)}, critical WIP "
            f"{w.figure(rate * sum(network.raw_times), 3)} jobs (exact)."
        )
    terminal.show_sentences(out, sentences)
    uses = [Column("header", "Column", "text"), Column("read_as", "Read as", "text")]
    effective = [
        Column("line", "Line", "text"),
        Column("name", "Station", "text"),
        Column("time", "Effective time", unit=unit),
        Column("cv", "Effective cv"),
        Column("rate", "Capacity", unit=w.per(unit)),
    ]
    figures = [
        {
            "line": place.line,
            "name": place.station.name,
            "time": p.mean,
            "cv": p.effective_cv,
            "rate": 1 / p.load if p.load else "unlimited",
        }
        for place, p in zip(everywhere, network.processes, strict=True)
    ]
    for table in (
        Table.of("columns", "Columns", uses, map(vars, reading.columns)),
        *input_tables(plant),
        Table.of("effective", "With rework, stoppages and setups", effective, figures),
    ):
        if table.rows:
            terminal.show_table(out, table.shown())
