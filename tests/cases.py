"""Plants for tests: the reference cases, short-hand plants, and seeded random ones."""

import json
import random
from pathlib import Path

import pytest

import conwip_opt as co

ROOT = Path(__file__).parent.parent


def reference(name):
    """The cases of one reference file, each with its `plant` built."""
    cases = json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text(encoding="utf-8"))
    return [{**case, "plant": co.Plant.from_dict(case["plant"])} for case in cases]


def each(cases):
    """Run a test on each of some reference cases, as its argument `case`."""
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["id"])


def example(name):
    return co.load(ROOT / "conwip_opt" / "examples" / f"{name}.toml")


def make(lines, assembly=None, **line_keys):
    """A plant from lists of stations, each a time or a dict. Keywords give one line key for each line."""

    def named(prefix, stations):
        return [
            {"name": f"{prefix}{i}", **(s if isinstance(s, dict) else {"time": s})}
            for i, s in enumerate(stations, 1)
        ]

    data = {"lines": []}
    for j, stations in enumerate(lines):
        keys = {key: values[j] for key, values in line_keys.items() if values[j] is not None}
        data["lines"].append({"name": f"L{j + 1}", "stations": named(f"L{j + 1}S", stations), **keys})
    if assembly:
        data["assembly"] = {"stations": named("A", assembly)}
    return co.Plant.from_dict(data)


def small_plant(seed, *, lines=None, real=False, most_machines=2, most_cards=4):
    """A random plant that the exact solver takes in milliseconds, unless it has `real` stations."""
    draw = random.Random(seed)

    def station():
        machines = draw.randint(1, most_machines)
        keys = {"time": round(draw.uniform(1, 3) * machines, 2), "machines": machines}
        if real:
            keys["cv"] = draw.choice([0, 0.3, 0.7, 1, 1.6])
            keys |= draw.choice(
                [
                    {},
                    {"mttf": 90, "mttr": 8},
                    {"setup_time": 5, "lot_size": 12},
                    {"rework": 0.15},
                    {"availability": 0.85},
                    {"machines": "unlimited", "cv": 0},
                ]
            )
        return keys

    count = lines or draw.randint(2, 3)
    return make(
        [[station() for _ in range(draw.randint(1, 2))] for _ in range(count)],
        [station() | {"machines": 1}, *(station() for _ in range(draw.random() < 0.3))],
        cards=[draw.randint(1, most_cards) for _ in range(count)],
        holding_cost=[draw.choice([0.1, 0.2, 0.35]) for _ in range(count)],
    )


def stations_of(plant):
    groups = [*plant.lines, *([plant.assembly] if plant.assembly else [])]
    return [station for group in groups for station in group.stations]


def exact(plant, cards=None):
    return co.evaluate(plant, cards, "exact").throughput


def circuit_board_line(cv=1.0):
    """Made-up times at the size of a published circuit-board line: 12 stations, up to 1,900 jobs at one."""
    machines = [110, 150, 1900, 90, 200, 300, 420, 130, 1100, 260, 180, 75]
    rates = [191, 186, 150, 158, 186, 136, 146, 126, 169, 126, 170, 114]
    stations = [{"time": m / r, "machines": m, "cv": cv} for m, r in zip(machines, rates, strict=True)]
    return make([stations], cards=[47_000])
