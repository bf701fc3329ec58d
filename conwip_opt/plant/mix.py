"""A product mix on shared routings, reduced to one standard job (Duenyas and Hopp 1992, section 2)."""

import math

from conwip_opt.plant.model import Plant, places


def shares(plant: Plant) -> list[float]:
    """Each product's share of the jobs, scaled to add up to 1."""
    products = plant.products or ()
    total = math.fsum(product.share for product in products)
    return [product.share / total for product in products]


def product_times(plant: Plant) -> list[list[float]]:
    """For each product, its mean process time at every station."""
    stations = [(place.path, place.station.name, place.station.mean_time) for place in places(plant)]
    tables = [dict(product.times) for product in plant.products or ()]
    return [[table.get(path, table.get(name, own)) for path, name, own in stations] for table in tables]


def standard_times(plant: Plant) -> list[float]:
    """The mix-weighted mean process time at every station."""
    if not plant.products:
        return [place.station.mean_time for place in places(plant)]
    weights = shares(plant)
    return [
        math.fsum(weight * time for weight, time in zip(weights, column, strict=True))
        for column in zip(*product_times(plant), strict=True)
    ]
