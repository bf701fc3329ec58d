"""The error of the paper's approximation on made-up plants, by lines, machines, assembly speed and WIP."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from _study import Answer, assurance, run
from matplotlib.figure import Figure

import conwip_opt as co

LINES = [2, 3, 4, 6, 8]
MOST_MACHINES = [1, 2, 4]
ASSEMBLY_TIMES = [0.1, 0.5, 1.0, 1.5]  # the slowest fabrication station passes one job in each unit of time
WIP_LEVELS = [0.5, 1.0, 2.0, 4.0]
PLANTS_EACH = 5
TRUSTED = 0.05

FACTORS = {
    "lines": "Lines",
    "most_machines": "Most machines at a station",
    "assembly_time": "Assembly time / slowest fabrication",
    "wip_level": "Cards / critical WIP",
}


def random_plant(rng: np.random.Generator, lines: int, most_machines: int) -> co.Plant:
    """Exponential stations only: that is the paper's model, so every error is the approximation's own."""
    loads = [rng.uniform(0.5, 1.0, size=rng.integers(2, 6)) for _ in range(lines)]
    slowest = max(line.max() for line in loads)

    def station(number: int, load: float) -> dict[str, Any]:
        machines = int(rng.integers(1, most_machines + 1))
        return {"name": f"S{number}", "time": float(machines * load / slowest), "machines": machines}

    return co.Plant.from_dict(
        {
            "lines": [
                {"name": f"L{j}", "stations": [station(i, load) for i, load in enumerate(line, 1)]}
                for j, line in enumerate(loads, 1)
            ],
            "assembly": {"stations": [{"name": "Assemble", "time": 1.0}]},
        }
    )


def compare(plant: co.Plant, wip_levels: list[float], seed: int) -> pd.DataFrame:
    """Simulation beside the approximation, with every line at each multiple of its own critical WIP."""
    lines = co.evaluate(plant, [1] * len(plant.lines), method="approx").lines
    cards = [[max(1, round(level * (line.critical_wip or 1))) for line in lines] for level in wip_levels]
    # Most of these plants have far too many states for the exact solver.
    simulated = co.sweep(plant, {"cards": cards}, method="simulation", seed=seed, progress=False)
    return simulated[["total_cards", "throughput", "half_width", "method"]].assign(
        wip_level=wip_levels, approximation=co.evaluate_many(plant, cards=cards, method="approx")
    )


def tabulate(quick: bool) -> pd.DataFrame:
    def levels(values: list[Any]) -> list[Any]:
        return [values[0], values[-1]] if quick else values

    rng, frames = np.random.default_rng(0), []
    kinds = product(levels(LINES), levels(MOST_MACHINES), range(1 if quick else PLANTS_EACH))
    for number, (lines, most_machines, _) in enumerate(kinds):
        plant = random_plant(rng, lines, most_machines)
        for time in levels(ASSEMBLY_TIMES):
            frame = compare(plant.with_changes({"Assemble.time": time}), levels(WIP_LEVELS), seed=number)
            frames.append(
                frame.assign(plant=number, lines=lines, most_machines=most_machines, assembly_time=time)
            )
    table = pd.concat(frames, ignore_index=True).set_index(["plant", *FACTORS]).reset_index()
    return table.assign(error=table["approximation"] / table["throughput"] - 1)


def chart(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(9.5, 3.6))
    panels = figure.subplots(1, len(FACTORS), sharey=True)
    for axes, (factor, label) in zip(panels, FACTORS.items(), strict=True):
        errors = {f"{level:g}": 100 * rows["error"] for level, rows in table.groupby(factor)}
        axes.axhspan(-100 * TRUSTED, 100 * TRUSTED, color="0.92")
        axes.axhline(0, color="0.5", linewidth=0.8)
        axes.boxplot(list(errors.values()), tick_labels=list(errors), whis=(0, 100), widths=0.55)
        axes.set_xlabel(label)
    panels[0].set_ylabel("Error in throughput (%)")
    figure.suptitle(
        f"The approximation against {assurance(table)}\n"
        f"Boxes hold the middle half of the cases and whiskers all of them; the band is ±{TRUSTED:.0%}",
        fontsize=10,
    )
    return figure


def finding(table: pd.DataFrame) -> list[str]:
    size = table["error"].abs()

    def mean_at(factor: str, level: float) -> str:
        return f"{size[table[factor] == level].mean():.1%}"

    like_paper = size[(table["lines"] <= 3) & (table["most_machines"] == 1)]
    slow_assembly = size[table["assembly_time"] == ASSEMBLY_TIMES[-1]]
    return [
        f"Over {len(table)} cases on {table['plant'].nunique()} made-up exponential plants, the approximation "
        f"is off by {size.mean():.1%} on average, ranges from {table['error'].min():+.1%} to "
        f"{table['error'].max():+.1%}, and is too low in {(table['error'] < 0).mean():.0%} of them "
        f"(against {assurance(table)}).",
        f"Its mean error is {mean_at('lines', LINES[0])} with {LINES[0]} lines and "
        f"{mean_at('lines', LINES[-1])} with {LINES[-1]};",
        f"{mean_at('most_machines', 1)} with one machine at each station and "
        f"{mean_at('most_machines', MOST_MACHINES[-1])} with up to {MOST_MACHINES[-1]};",
        f"{mean_at('wip_level', WIP_LEVELS[0])} with cards at {WIP_LEVELS[0]:g} times the critical WIP and "
        f"{mean_at('wip_level', WIP_LEVELS[-1])} at {WIP_LEVELS[-1]:g} times;",
        f"and {mean_at('assembly_time', ASSEMBLY_TIMES[0])} when assembly takes {ASSEMBLY_TIMES[0]:g} times as "
        f"long as the slowest fabrication station and {slow_assembly.mean():.1%} at {ASSEMBLY_TIMES[-1]:g} times.",
        f"With at most three lines and single machines, as in most of the paper's examples, it is within "
        f"{TRUSTED:.0%} in {(like_paper <= TRUSTED).mean():.0%} of the cases; over all cases, in "
        f"{(size <= TRUSTED).mean():.0%}.",
    ]


def study(quick: bool) -> Answer:
    """Where can the paper's approximation be trusted?"""
    table = tabulate(quick)
    return Answer(table, chart(table), finding(table))


if __name__ == "__main__":
    run("approximation_accuracy", study)
