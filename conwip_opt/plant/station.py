"""One station of a plant."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Self

from pydantic import model_validator

from conwip_opt import limits
from conwip_opt.plant import fields as f
from conwip_opt.plant.offers import CurveOffer, MachineOffer, Offer, OptionsOffer, RateOffer


class Station(f.Frozen):
    """Identical parallel machines behind one queue. Durations are in the plant's time unit."""

    name: f.Name
    time: f.Duration | None = None
    machines: f.Machines = 1
    cv: f.Cv = 1.0
    samples: f.Samples | None = None
    rework: f.Rework = 0.0
    mttf: f.Duration | None = None
    mttr: f.DurationOrZero | None = None
    availability: f.Availability = 1.0
    setup_time: f.DurationOrZero | None = None
    lot_size: f.LotSize | None = None
    capacity: Offer | None = None

    @property
    def mean_time(self) -> float:
        """Mean process time of one pass: `time`, or the mean of `samples`."""
        return math.fsum(self.samples) / len(self.samples) if self.samples else self.time or 0.0

    def replaced(self, keys: Mapping[str, Any]) -> Self:
        """This station with some checked keys replaced, and without its offer."""
        return self.model_copy(update={**displaced(self.samples, keys), "capacity": None})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = [*self._failure_faults(), *self._offer_faults()]
        if faults:
            raise ValueError("; ".join(faults))
        return self

    def _failure_faults(self) -> Iterator[str]:
        if self.mttf and self.mean_time / (1 - self.rework) > limits.MAX_FAILURES_PER_JOB * self.mttf:
            yield (
                f"mttf = {self.mttf:g} means more than {limits.MAX_FAILURES_PER_JOB:,} failures in one job; "
                "check its unit, or give availability"
            )

    def _offer_faults(self) -> Iterator[str]:
        offer, today = self.capacity, self.mean_time
        if isinstance(offer, MachineOffer):
            if self.machines == "unlimited":
                yield 'capacity.machine_cost cannot add to machines = "unlimited"'
            elif offer.max_machines < self.machines:
                yield f"capacity.max_machines = {offer.max_machines} is below machines = {self.machines}"
        elif isinstance(offer, OptionsOffer):
            for option in offer.options:
                upgraded = self.replaced(option.replaces)
                faults = [*key_conflicts(option.replaces), *upgraded._failure_faults()]
                faults += missing_partners(upgraded.model_dump(exclude_none=True))
                if not option.replaces:
                    faults.append("changes nothing; give it a station key such as time")
                yield from (f"option {option.name!r}: {fault}" for fault in faults)
        elif isinstance(offer, RateOffer) and today:
            if offer.min_time > today:
                yield f"capacity.min_time = {offer.min_time:g} is above today's time, {today:g}"
            if offer.max_time is not None and offer.max_time < today:
                yield f"capacity.max_time = {offer.max_time:g} is below today's time, {today:g}"
        elif isinstance(offer, CurveOffer) and today:
            (fastest, fastest_cost), (slowest, slowest_cost) = min(offer.curve), max(offer.curve)
            if (slowest < today and slowest_cost < 0) or (fastest > today and fastest_cost > 0):
                yield f"capacity.curve makes a faster time cheaper: today's time, {today:g}, costs 0"


def displaced(samples: tuple[float, ...] | None, keys: Mapping[str, Any]) -> dict[str, Any]:
    """Add to `keys` the resets of the station keys that they stand in for.

    A new `time` alone keeps the shape of observed `samples` and moves their mean.
    """
    update = dict(keys)
    if "samples" in keys:
        update = {"time": None, "cv": 1.0, **update}
    elif samples and "cv" in keys:
        update = {"time": math.fsum(samples) / len(samples), "samples": None, **update}
    elif samples and "time" in keys:
        factor = update.pop("time") * len(samples) / math.fsum(samples)
        update["samples"] = tuple(sample * factor for sample in samples)
    if "availability" in keys:
        update = {"mttf": None, "mttr": None, **update}
    elif "mttf" in keys or "mttr" in keys:
        update["availability"] = 1.0
    return update


def key_conflicts(keys: Mapping[str, Any]) -> Iterator[str]:
    """Faults of station keys that cannot stand together."""
    for key, others in (("samples", ("time", "cv")), ("availability", ("mttf", "mttr"))):
        clashing = [other for other in others if keys.get(other) is not None]
        if keys.get(key) is not None and clashing:
            yield f"{key} stands in place of {' and '.join(clashing)}; give one or the other"


def missing_partners(keys: Mapping[str, Any]) -> Iterator[str]:
    """Faults of station keys that need another beside them."""
    for pair in (("mttf", "mttr"), ("setup_time", "lot_size")):
        for key, partner in (pair, pair[::-1]):
            if keys.get(key) is not None and keys.get(partner) is None:
                yield f"{key} needs {partner} beside it"
