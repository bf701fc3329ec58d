"""The commands and their options. Nothing heavy is imported here, so that `--help` is instant."""

import argparse
import math
from typing import Any

from conwip_opt import limits
from conwip_opt._version import __version__

EXAMPLES = ("gearbox", "three-lines", "penny-fab")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="conwip",
        description="Design CONWIP plants: how many cards, where the capacity budget goes, "
        "where the bottleneck belongs.",
        epilog="Start with: conwip example --save plant.xlsx. Exit status: 0 done, 2 bad input, 3 infeasible.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"conwip {__version__}")
    parser.add_argument("--debug", action="store_true", help="show a traceback with an error")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )

    example = command("example", "print a starter plant file, or write it with --save")
    example.add_argument(
        "name", nargs="?", default=EXAMPLES[0], choices=EXAMPLES, help="default: %(default)s"
    )
    _output(example, "the example", report=False)

    check = command("check", "show how a plant file or station table was read")
    _reading(check)
    _output(check, "the plant as read", report=False)

    evaluate = command("evaluate", "throughput, cycle times and queues at given cards")
    _cards(evaluate)
    evaluate.add_argument(
        "--precision", type=_share, metavar="P", help="95%% half-width of a simulation (default: 0.25%%)"
    )
    evaluate.add_argument(
        "--with-approx", action="store_true", help="show the paper's approximation beside the answer"
    )
    _analysis(evaluate, "the plant with these cards")

    cards = command("cards", "the best card count for each line")
    _goal(cards, target="fewest cards for this throughput")
    cards.add_argument(
        "--curve", action="store_true", help="also show throughput and cycle time against total WIP"
    )
    _analysis(cards, "the plant with the recommended cards")

    capacity = command("capacity", "what to buy with a budget, with cards set for it")
    money = capacity.add_argument_group("question (one of)").add_mutually_exclusive_group(required=True)
    money.add_argument("--budget", type=float, metavar="B", help="the best design for this budget")
    money.add_argument(
        "--budgets", type=_budgets, metavar="FROM:TO:STEP", help="the best at each; or a list: 0,100,250"
    )
    money.add_argument(
        "--target-throughput",
        dest="throughput",
        type=float,
        metavar="X",
        help="least spend for this throughput",
    )
    _goal(capacity, fixed=True)
    search = capacity.add_argument_group("long searches (Ctrl-C returns the best so far)")
    search.add_argument(
        "--trials",
        type=int,
        metavar="N",
        help="Optuna trials (default: 60, or none if all designs can be tried)",
    )
    search.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop with the best so far")
    search.add_argument(
        "--storage", metavar="FILE|URL", help="keep the Optuna study here, and resume from it"
    )
    _analysis(capacity, "the recommended plant", cluster=True)

    bottleneck = command("bottleneck", "where the bottleneck belongs, and what each station is worth")
    _goal(bottleneck, target="fewest cards for this throughput", fixed=True)
    _analysis(bottleneck, "the best arrangement", cluster=True)
    return parser


def _cards(parser: Any) -> None:
    parser.add_argument(
        "--cards", type=_counts, metavar="5,4", help="one count for each line (default: the plant's)"
    )


def _goal(parser: argparse.ArgumentParser, *, target: str | None = None, fixed: bool = False) -> None:
    group = parser.add_argument_group("how cards are set (one of; default: as the plant says)")
    goal = group.add_mutually_exclusive_group()
    goal.add_argument(
        "--max-cycle-time",
        type=_limits,
        metavar="40,35",
        help="one limit for all lines or one each; none for no limit",
    )
    goal.add_argument("--max-wip", type=int, metavar="N", help="most throughput with N cards in all")
    if target:
        goal.add_argument("--target-throughput", type=float, metavar="X", help=target)
    goal.add_argument("--price", type=float, metavar="P", help="most profit at this margin for each unit")
    if fixed:
        _cards(goal)
    group.add_argument(
        "--percentile",
        type=float,
        metavar="95",
        help="put cycle-time limits on this percentile, not the mean",
    )


def _analysis(parser: argparse.ArgumentParser, saved: str, *, cluster: bool = False) -> None:
    group = parser.add_argument_group("method")
    group.add_argument(
        "--method", default="auto", choices=("auto", "exact", "simulation", "approx"), help="default: auto"
    )
    group.add_argument(
        "--seed", type=int, default=0, metavar="N", help="fixes the random numbers (default: 0)"
    )
    if not parser.prog.endswith("evaluate"):
        group.add_argument("--jobs", type=int, default=1, metavar="N", help="local cores to use (default: 1)")
    if cluster:
        group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    _reading(parser)
    _output(parser, saved, report=True)


def _reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "plant",
        metavar="PLANT",
        help="a plant file (.toml, .json) or station table (.csv, .tsv, .xlsx, .xls, .ods)",
    )
    group = parser.add_argument_group("reading a table")
    group.add_argument(
        "--column", type=_column, action="append", metavar="KEY=HEADER", help="the header that holds a key"
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet that holds the stations")
    group.add_argument("--time-unit", metavar="UNIT", help="s, min, h or d, for numbers that state none")
    group.add_argument("--encoding", metavar="NAME", help="of a text file, such as cp1252")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")


def _output(parser: argparse.ArgumentParser, saved: str, *, report: bool) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result as JSON")
    group.add_argument("--save", metavar="PLANT", help=f"write {saved} (.toml, .json, .csv, .tsv, .xlsx)")
    if report:
        group.add_argument(
            "--report",
            action="append",
            metavar="FILE",
            help="write a report (.html, .xlsx, .csv); may be repeated",
        )
    group.add_argument(
        "--force", action="store_true", help="let --save replace the input, or an example replace a file"
    )
    group.add_argument(
        "--debug", action="store_true", default=argparse.SUPPRESS, help="show a traceback with an error"
    )


def _counts(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} must be whole numbers with commas between, such as 5,4"
        ) from None


def _limits(text: str) -> list[float | str | None]:
    def one(part: str) -> float | str | None:
        try:
            return float(part)
        except ValueError:
            return None if part.strip().lower() in ("", "none", "-") else part

    return [one(part) for part in text.split(",")]


def _share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be a share such as 0.001 or 0.1%") from None


def _budgets(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        first, last, step = map(float, text.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} must be FROM:TO:STEP or a list such as 0,100,250"
        ) from None
    if not (step > 0 and 0 <= (last - first) / step < limits.MAX_BUDGETS and math.isfinite(step)):
        raise argparse.ArgumentTypeError(
            f"{text!r} must rise from FROM to TO by a positive STEP, in at most {limits.MAX_BUDGETS:,} points"
        )
    return [float(f"{first + i * step:.12g}") for i in range(math.floor((last - first) / step + 1e-9) + 1)]


def _column(text: str) -> tuple[str, str]:
    key, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must be KEY=HEADER, such as time=Duration")
    return key.strip(), header
