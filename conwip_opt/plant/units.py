"""Time units, and durations written as text."""

import re
from typing import Literal

TimeUnit = Literal["s", "min", "h", "d"]

SECONDS: dict[TimeUnit, float] = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}

_SPELLINGS: dict[TimeUnit, tuple[str, ...]] = {
    "s": ("s", "sec", "secs", "second", "seconds"),
    "min": ("m", "min", "mins", "minute", "minutes"),
    "h": ("h", "hr", "hrs", "hour", "hours"),
    "d": ("d", "day", "days"),
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_PART = re.compile(r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*([A-Za-z]+)\.?\s*")
_LONGEST_DURATION = 100


def unit_named(word: str) -> TimeUnit | None:
    """The unit that a word such as "Hours" or "sec." spells, if any."""
    return _UNITS.get(word.strip().rstrip(".").lower())


def convert(value: float, source: TimeUnit, target: TimeUnit) -> float:
    """Restate a duration in another unit."""
    return value if source == target else value * SECONDS[source] / SECONDS[target]


def parse_duration(text: str) -> tuple[float, TimeUnit] | None:
    """Read "10 h" or "1 h 30 min" as a number in its last unit. None if the text is no duration."""
    if len(text) > _LONGEST_DURATION:
        return None
    found: tuple[float, TimeUnit] | None = None
    position = 0
    while position < len(text):
        part = _PART.match(text, position)
        unit = unit_named(part[2]) if part else None
        if part is None or unit is None or (found and part[1][0] in "+-"):
            return None
        earlier = convert(*found, unit) if found else 0.0
        found = (earlier + float(part[1]) * (-1 if earlier < 0 else 1), unit)
        position = part.end()
    return found
