"""What each command does."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import Any

import conwip_opt as co
from conwip_opt.cli.session import Session, check_outputs, print_json
from conwip_opt.design.goals import Goal
from conwip_opt.files import disk, writing
from conwip_opt.files.reading import read_content
from conwip_opt.files.result import Choices
from conwip_opt.progress import progress_bar
from conwip_opt.report import terminal

_CONNECT_SECONDS = 10


def example(arguments: Namespace) -> None:
    text = resources.files("conwip_opt").joinpath("examples", f"{arguments.name}.toml").read_bytes()
    plant = read_content(text, ".toml", arguments.name, Choices({})).plant
    if arguments.json:
        print_json(plant.to_dict())
    elif arguments.save is None:
        sys.stdout.write(text.decode())
    if arguments.save is not None:
        check_outputs(arguments, None)
        path = Path(arguments.save)
        if path.exists() and not arguments.force:
            raise co.PlantError(f"{path} exists already: choose another name, or replace it with --force")
        disk.write_bytes(
            path,
            text if path.suffix.lower() == ".toml" else writing.render(plant, path.suffix, template=True),
        )
        terminal.show_written(path)


def check(arguments: Namespace) -> None:
    from conwip_opt.report.reading import show_reading

    session = Session(arguments)
    if arguments.json:
        print_json(session.plant.to_dict())
    else:
        show_reading(session.reading, arguments.plant)
    session.save(session.plant)


def evaluate(arguments: Namespace) -> None:
    session = Session(arguments)
    precision = {} if arguments.precision is None else {"precision": arguments.precision}
    result = co.evaluate(
        session.plant,
        arguments.cards,
        **session.method,
        with_approximation=arguments.with_approx,
        **precision,
    )
    session.finish([result], result.to_dict(), session.plant.with_cards(result.cards))


def cards(arguments: Namespace) -> None:
    session = Session(arguments)
    plant, goal = session.plant, _goal(arguments, session.plant)
    if arguments.curve and goal is None and not any(line.max_cycle_time for line in plant.lines):
        if arguments.save:
            raise co.PlantError("--save needs a goal for the cards, such as --max-wip")
        design = None
    else:
        design = co.set_cards(plant, goal, **session.method)
    results, data = ([design], design.to_dict()) if design else ([], {})
    if not arguments.curve:
        session.finish(results, data, design.plant if design else plant)
        return
    with progress_bar() as progress:
        curve = co.wip_curve(
            plant,
            **session.method,
            recommended=design.cards if design else None,
            jobs=arguments.jobs,
            progress=progress,
        )
    session.finish([*results, curve], {**data, "curve": curve.to_dict()}, design.plant if design else plant)


def capacity(arguments: Namespace) -> None:
    if arguments.budgets is not None and arguments.save:
        raise co.PlantError("--save needs one design: use it with --budget or --target-throughput")
    session = Session(arguments)
    plant = session.plant if arguments.cards is None else session.plant.with_cards(arguments.cards)
    with _working(arguments) as options:
        options |= session.method | {
            key: getattr(arguments, key) for key in ("trials", "time_limit", "storage")
        }
        goal, result = _goal(arguments, plant), None
        if arguments.budgets is not None:
            frontier = co.budget_frontier(plant, arguments.budgets, goal, **options)
        elif arguments.budget is not None:
            result = co.allocate_capacity(plant, arguments.budget, goal, **options)
        else:
            result = co.cheapest_capacity(plant, arguments.throughput, goal, **options)
    if result is None:
        session.finish([frontier], frontier.to_dict(), plant)
    else:
        session.finish([result], result.to_dict(), result.plant)


def bottleneck(arguments: Namespace) -> None:
    session = Session(arguments)
    plant = session.plant if arguments.cards is None else session.plant.with_cards(arguments.cards)
    with _working(arguments) as options:
        placement = co.place_bottleneck(plant, None, _goal(arguments, plant), **session.method, **options)
        ranking = co.rank_stations(plant, placement.today.cards, **session.method, **options)
    data = {"placement": placement.to_dict(), "ranking": ranking.to_dict()}
    session.finish([placement, ranking], data, placement.best.plant)


def _goal(arguments: Namespace, plant: co.Plant) -> Goal | None:
    given = vars(arguments)
    others: dict[str, Any] = {
        "max_wip": co.WipCap,
        "target_throughput": co.ThroughputTarget,
        "price": co.Profit,
        "cards": lambda _: co.FixedCards(),
    }
    goal: Goal | None = next(
        (make(given[key]) for key, make in others.items() if given.get(key) is not None), None
    )
    limits, percentile = arguments.max_cycle_time, arguments.percentile
    if goal is not None and percentile is not None:
        raise co.PlantError("--percentile belongs to cycle-time limits, and this goal has none")
    if limits is None and percentile is None:
        return goal
    return co.CycleTimeLimits(
        limits * len(plant.lines) if limits and len(limits) == 1 else limits, percentile
    )


@contextmanager
def _working(arguments: Namespace) -> Iterator[dict[str, Any]]:
    """The options that give a search its workers and its progress bar."""
    with _cluster(arguments.scheduler) as client, progress_bar() as progress:
        yield {"jobs": arguments.jobs, "client": client, "progress": progress}


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise co.PlantError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise co.PlantError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client
