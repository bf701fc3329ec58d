"""The public way to evaluate a plant."""

import math
from collections.abc import Iterator, Sequence

from conwip_opt.evaluators.approximation import Approximation
from conwip_opt.evaluators.loops import upper_bound
from conwip_opt.evaluators.methods import checked_method, checked_seed, evaluator_for
from conwip_opt.evaluators.protocol import DEFAULT_PRECISION, Measurement, Method
from conwip_opt.plant import faults, fields, mix
from conwip_opt.plant.model import Plant, checked_cards, checked_plant, places, station_labels
from conwip_opt.plant.network import CardCounts, Network
from conwip_opt.results import wording as w
from conwip_opt.results.performance import (
    LinePerformance,
    Percentile,
    Performance,
    ProductPerformance,
    StationPerformance,
)


def evaluate(
    plant: Plant,
    cards: Sequence[int] | None = None,
    method: Method = "auto",
    seed: int = 0,
    *,
    precision: float = DEFAULT_PRECISION,
    with_approximation: bool = False,
) -> Performance:
    """Throughput, cycle times and queues of a plant.

    Args:
        plant: The plant.
        cards: One count for each line; by default the plant's own.
        method: "exact", "simulation", "approx" (Duenyas and Hopp 1992), or "auto": exact where that takes
            about a second or less, otherwise simulation.
        seed: Fixes a simulation's random numbers.
        precision: The half-width of a simulation's 95% interval, as a share of throughput.
        with_approximation: Also give the paper's figure, as `approximation`.
    """
    counts = checked_cards(checked_plant(plant), cards)
    network, method = Network.of(plant), checked_method(method)
    percentiles = [line.cycle_time_percentile for line in plant.lines if line.cycle_time_percentile]
    chosen = "simulation" if percentiles and method == "auto" else method
    evaluator = evaluator_for(chosen, checked_seed(seed), percentiles=percentiles)
    measurement = evaluator.measure(network, counts, checked_precision(precision))
    beside = Approximation().throughput(network, counts).value if with_approximation else None
    return describe(plant, network, counts, measurement, beside)


def checked_precision(precision: object) -> float:
    """`precision`, after making sure that a simulation can aim for it."""
    return faults.argument("precision", precision, fields.between(5e-5, 0.2))


def describe(
    plant: Plant, network: Network, cards: CardCounts, found: Measurement, approximation: float | None = None
) -> Performance:
    """Give an evaluator's figures the plant's names, and add those that follow from Little's law."""
    throughput, everywhere, bound = found.throughput.value, places(plant), upper_bound(network, cards)
    if math.isclose(throughput, bound, rel_tol=1e-8):  # a saturated plant must not pass its bound by rounding
        throughput = min(throughput, bound)
    rate = network.bottleneck_rate if math.isfinite(network.bottleneck_rate) else None
    sets = float(found.jobs[network.assembly[0]]) if network.assembly else 0.0
    lines = tuple(
        LinePerformance(
            name=line.name,
            cards=count,
            cycle_time=count / throughput,
            jobs_at_assembly=float(found.jobs_at_assembly[j]),
            wait_for_mates=max(float(found.jobs_at_assembly[j]) - sets, 0.0) / throughput,
            raw_process_time=network.raw_times[j],
            critical_wip=rate and rate * network.raw_times[j],
            percentiles=tuple(
                Percentile(percentile, estimate.value, estimate.half_width or 0.0)
                for percentile, estimate in (found.percentiles[j] if found.percentiles else {}).items()
            ),
        )
        for j, (line, count) in enumerate(zip(plant.lines, cards, strict=True))
    )
    stations = tuple(
        StationPerformance(
            line=place.line,
            name=place.station.name,
            machines=place.station.machines,
            utilization=min(throughput * process.load, 1.0),
            jobs=float(jobs),
            effective_time=process.mean,
            effective_cv=process.effective_cv,
        )
        for place, process, jobs in zip(everywhere, network.processes, found.jobs, strict=True)
    )
    products = tuple(_products(plant, network, throughput))
    bottleneck = everywhere[network.bottleneck]
    return Performance(
        method=found.throughput.method,
        throughput=throughput,
        half_width=found.throughput.half_width,
        upper_bound=bound,
        bottleneck=bottleneck.station.name,
        bottleneck_line=bottleneck.line,
        bottleneck_rate=rate,
        raw_process_time=max(network.raw_times),
        critical_wip=rate and rate * sum(network.raw_times),
        time_unit=plant.time_unit,
        lines=lines,
        stations=stations,
        products=products,
        approximation=throughput if found.throughput.method == "approx" else approximation,
        first_pass=found.first_pass,
        notes=(*found.notes, *_mix_notes(plant, network, products)),
    )


def _products(plant: Plant, network: Network, throughput: float) -> Iterator[ProductPerformance]:
    if not plant.products:
        return
    labels, standard, bottleneck = station_labels(plant), mix.standard_times(plant), network.bottleneck
    for product, share, times in zip(
        plant.products, mix.shares(plant), mix.product_times(plant), strict=True
    ):
        loads = [
            process.with_time(process.time * time / usual).load
            for process, time, usual in zip(network.processes, times, standard, strict=True)
        ]
        own = bottleneck if loads[bottleneck] >= max(loads) else loads.index(max(loads))
        weight = times[bottleneck] / standard[bottleneck]
        yield ProductPerformance(product.name, share, share * throughput, weight, labels[own])


def _mix_notes(plant: Plant, network: Network, products: Sequence[ProductPerformance]) -> Iterator[str]:
    if not plant.products:
        return
    yield (
        "The product mix was treated as one standard job with mix-weighted mean times; "
        "differences between products add no variability."
    )
    if abs((total := sum(product.share for product in plant.products)) - 1) > 1e-6:
        yield f"The products' shares add up to {w.given(total)} and were scaled to add up to 1."
    usual = station_labels(plant)[network.bottleneck]
    if others := [
        f"{product.bottleneck} for {product.name}" for product in products if product.bottleneck != usual
    ]:
        yield (
            f"Warning: the bottleneck depends on the mix. It is {usual} for this mix, but {w.listing(others)}, "
            "so the standard job is only a rough guide."
        )
