"""What a column's header says: the key that it holds and the unit that it is in."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from conwip_opt.plant.units import TimeUnit, unit_named

# For each key its names, from the surest to the least sure, with a bar between ranks.
_NAMES = {
    "plant": "plant, plant name",
    "line": "line, line name, fabrication line, fab line, production line, feeder, feeder line, line id, "
    "line no | routing, route, loop, branch",
    "station": "station, station name, workstation, workstation name | operation, operation name, op name, "
    "process, process name, step name, process step, task, task name, activity, stage, element, work element"
    " | work center, work centre, work center name, resource, machine, machine name, machine group, "
    "equipment, tool, tool group, name, step, op, stations, workstations, operations, processes"
    " | description, operation description, process description, task description"
    " | station id, station no, id, index",
    "step": "step, step no, seq, seq no, sequence, sequence no, op no, operation no, op seq, position"
    " | order, no, op, operation, process step, stage, station no",
    "time": "time, process time, processing time, proc time, pt, operation time, op time, run time, "
    "service time, machine time, machining time, task time, station time, standard time, std time, "
    "unit time, touch time, work time, duration, cycle time, ct, machine cycle time, observed time, "
    "normal time, time each, smv | mean, average, avg, cycle, t, t0, te, seconds, minutes, hours",
    "rate": "rate, process rate, processing rate, production rate, service rate, run rate, output rate, "
    "station rate, capacity rate",
    "machines": "machines, no machines, machine count, machine qty, qty machines, parallel machines, "
    "servers, no servers, tools, no tools, no stations, no workstations, no resources, parallel stations"
    " | operators, no operators, workers, no workers, people, staff, headcount, manning, crew, crew size, "
    "machine, resources, stations, workstations, m",
    "cv": "cv, cov, coefficient variation, coeff variation, coef variation, coeff var | variability, c0, ce",
    "scv": "scv, cv2, c2, ce2, c02, squared cv, cv squared, squared coefficient variation",
    "sd": "sd, std, stdev, std dev, st dev, stddev, standard deviation, std deviation, standard dev, sigma, "
    "σ",
    "variance": "variance",
    "samples": "samples, sample, observations, observation, obs, readings, reading, observed times, timings",
    "rework": "rework, rework rate, rework probability, rework chance, rework fraction",
    "mttf": "mttf, mtbf, time to failure, time between failures",
    "mttr": "mttr, time to repair, repair time",
    "availability": "availability, avail, uptime, machine uptime, machine availability",
    "downtime": "downtime",
    "setup_time": "setup time, setup, changeover, changeover time, co, co time",
    "lot_size": "lot size, batch size, jobs between setups | lot, batch",
    "cards": "cards, no cards, card count, conwip cards, conwip level, kanbans, kanban cards, no kanbans, "
    "wip cap, wip limit, max wip",
    "max_cycle_time": "max cycle time, max ct, cycle time limit, ct limit, max lead time, lead time limit, "
    "max flow time",
    "cycle_time_percentile": "cycle time percentile, percentile",
    "holding_cost": "holding cost, carrying cost, wip cost",
    "machine_cost": "machine cost, cost machine, machine price, price machine",
    "max_machines": "max machines, max no machines, machine limit",
    "rate_cost": "rate cost",
    "exponent": "exponent",
    "min_time": "min time",
    "max_time": "max time",
    "curve": "curve, cost curve",
    "option": "option, option name, upgrade",
    "option_cost": "option cost, upgrade cost | cost",
    "product": "product, product name",
    "share": "share, product share, mix, mix share",
    "unit": "unit, units, time unit, time units, uom",
    "scrap": "scrap, scrap rate, yield, fpy, first pass yield, reject rate, rejects, defect rate, defects",
}
KEYS = tuple(key for key in _NAMES if key != "scrap")
DURATIONS = (
    "time",
    "samples",
    "sd",
    "mttf",
    "mttr",
    "setup_time",
    "max_cycle_time",
    "min_time",
    "max_time",
    "curve",
)

_LOOKUP: dict[str, list[tuple[str, int]]] = {}
for _key, _ranks in _NAMES.items():
    for _rank, _names in enumerate(_ranks.split("|")):
        for _name in dict.fromkeys(name.replace(" ", "") for name in _names.split(",")):
            _LOOKUP.setdefault(_name, []).append((_key, _rank))

_ITEM = r"(?:parts?|pieces?|pcs?|units?|jobs?|items?|ea|each|panels?|boards?|wafers?|cards?)"
_REWRITES = (
    (r"\b([cp])\s?/\s?([to])\b", r"\1\2"),
    (r"\b[ujp]ph\b", "rate per h"),
    (r"#|\b(?:number|num|nr|n(?= \w))\b", " no "),
    (r"\bmaximum\b", "max"),
    (r"\bminimum\b", "min"),
    (r"%|\b(?:percent|percentage|pct)\b", " % "),
    (r"\b1 ?/", "/"),
    (r"/", " per "),
    (rf"\bper\s+(?:{_ITEM}|cycle|changeover|setup)\b", " "),
)
_FILLERS = {"of", "in", "the", "mean", "average", "avg", "usd", "eur", "gbp"}
_FOREIGN_UNITS: dict[str, TimeUnit] = {
    **dict.fromkeys(("sek", "sekunden", "seg", "segundos", "secondes"), "s"),
    **dict.fromkeys(("mn", "minuten", "minutos"), "min"),
    **dict.fromkeys(("stunden", "heures", "horas"), "h"),
}
_RATE_WORDS = re.compile(
    rf"(?:{_ITEM}|throughput|output|capacity|speed|production|process|processing|service|run|rate)+"
)
_READING = re.compile(r"(?:samples?|obs|observation|reading|trial|cycle|run|timing|time|t|ct)(?:no)?[1-9]\d*")
_SPREAD = r"cv|scv|sd|std|std?dev|standarddeviation|variance|coefficientvariation"
_TIME = r"(?:process|processing|cycle|service)?time|process|ct"
_SPREAD_OF_TIME = re.compile(rf"({_SPREAD})(?:{_TIME})|(?:{_TIME})({_SPREAD})")
_CLOCK = re.compile(r"\b(h{1,2}:mm(?::ss)?|m{1,2}:ss|min:sec|h:min)\b")
_MONEY = re.compile(r"[$€£¥]|\b(?:usd|eur|gbp)\b", re.IGNORECASE)
_LONGEST = 120


class Units(NamedTuple):
    """The units that a header states. `clock` is the unit before the colon in "1:30"."""

    time: TimeUnit | None = None
    per: TimeUnit | None = None
    clock: TimeUnit | None = None
    percent: bool = False
    per_machine: bool = False


class Meaning(NamedTuple):
    """One way to read a header. A lower `rank` is surer. `part` picks one of two values in a cell."""

    key: str
    rank: int = 0
    units: Units = Units()
    part: int | None = None


def time_unit_of(word: str) -> TimeUnit | None:
    """The unit that a word spells, in English or as other languages shorten it."""
    return unit_named(word) or _FOREIGN_UNITS.get(word.lower().rstrip("."))


def name_and_units(header: str) -> tuple[str, Units]:
    """A header without its units, case, spaces and punctuation, and those units."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", unicodedata.normalize("NFKC", header[:_LONGEST]))
    text = re.sub(r"\b(\w)\.(?=\w\b)", r"\1", text.lower())
    clock = _CLOCK.search(text)
    text = _CLOCK.sub(" ", text)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    words: list[str] = re.findall(r"[^\W_]+|%", text)
    units = Units(clock=("h" if clock[1][0] == "h" else "min") if clock else None, percent="%" in words)
    kept: list[str] = []
    for word in words:
        unit = time_unit_of(word)
        if kept[-1:] == ["per"] and (unit or word == "machine"):
            kept.pop()
            units = units._replace(per=unit) if unit else units._replace(per_machine=True)
        elif unit and kept and not units.time:  # a leading "min" is a minimum
            units = units._replace(time=unit)
        elif word != "%":
            kept.append(word)
    if len(kept) == 1 and len(kept[0]) > 4 and not units.time:
        units = units._replace(time=time_unit_of(kept[0]))
    return "".join([word for word in kept if word not in _FILLERS] or kept[:1]), units


@lru_cache(maxsize=4096)
def meanings(header: str) -> tuple[Meaning, ...]:
    """Every way to read a header; none if it is not known."""
    if len(header) > _LONGEST or not re.search(r"[^\W\d]|#", header):
        return ()
    # "Mean" is otherwise dropped as a filler, which would leave "Mean ± SD" as the deviation alone.
    if (
        re.match(r"(?i)(?:mean|average|avg)\b", header)
        and (pair := _pair(header))
        and pair[-1].key in ("sd", "cv")
    ):
        return pair
    return _single(header) or _pair(header)


def _single(header: str) -> tuple[Meaning, ...]:
    name, units = name_and_units(header)
    if _MONEY.search(header) and not re.search("cost|price|curve", name):  # as in "Rate ($/h)"
        return ()
    if units.per and _RATE_WORDS.fullmatch(name):
        return (Meaning("rate", 0, units),)
    if _READING.fullmatch(name):
        return (Meaning("samples", 0, units),)
    if spread := _SPREAD_OF_TIME.fullmatch(name):
        name = spread[1] or spread[2]
    name = re.sub(r"^((?:setup|changeover|co)(?:time)?)per(?:lot|batch)$", r"\1", name)
    name = re.sub(r"^(no)?(?:parallel|identical)(?=machines|servers|tools)", "", name)
    if name in ("cost", "price") and units.per_machine:
        name = "machinecost"
    if name not in _LOOKUP and (owner := re.fullmatch(r"(.+?)units?", name)):
        return tuple(Meaning(f"{key}_unit") for key, _ in _LOOKUP.get(owner[1], ()) if key in DURATIONS)
    return tuple(Meaning(key, rank, units) for key, rank in _LOOKUP.get(name, ()) if _suits(key, units))


def _suits(key: str, units: Units) -> bool:
    """A unit of the wrong kind shows that a header means something else, as in "Uptime (h)"."""
    if units.per:
        return key in ("rate", "holding_cost")
    if units.time:
        return key in DURATIONS or key == "variance"
    return not (units.percent and key in (*DURATIONS, "rate", "machines"))


def _pair(header: str) -> tuple[Meaning, ...]:
    for cut in list(re.finditer(r"\+/?-|[/±&(]| and ", header))[:6]:
        halves = [_single(half) for half in (header[: cut.start()], header[cut.end() :])]
        if not all(halves):
            continue
        first, second = halves[0][0], halves[1][0]
        if second.rank and second.key != "station":  # "min/lot" is a unit, not a time and a lot size
            continue
        if first.key == second.key or "station" in (first.key, second.key):
            return (first,) if first.key == second.key == "station" else ()
        if first.key in DURATIONS and second.key in DURATIONS:
            shared = first.units.time or second.units.time
            first, second = (
                half._replace(units=half.units._replace(time=half.units.time or shared))
                for half in (first, second)
            )
        if {first.key, second.key} & {*DURATIONS, "machines"} and first.key not in ("line", "step"):
            return first._replace(part=0), second._replace(part=1)
    return ()
