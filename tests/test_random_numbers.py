"""The vectorised generator, against SciPy's distributions. Seeds are fixed, so no test is left to chance."""

import numpy as np
import pytest
from scipy import stats

from conwip_opt.evaluators.simulation.lanes import LANES
from conwip_opt.evaluators.simulation.numbers import draw
from conwip_opt.plant.network import Shape

SIZE = 1 << 20
EXPONENTIAL = Shape()


def drawn(shape=EXPONENTIAL, seed=0, stream=0, first=0, size=SIZE):
    out = np.empty(size, np.float32)
    draw(out, shape, seed, stream, first)
    return out.astype(np.float64)


@pytest.mark.parametrize("cv", [0.02, 0.3, 0.9, 1, 1.1, 2.5])
def test_times_follow_the_gamma_distribution_out_to_its_tails(cv):
    chances = np.array([0, 1e-4, 1e-3, *np.linspace(0.01, 0.99, 99), 0.999, 0.9999, 1])
    edges = stats.gamma(cv**-2, scale=cv**2).ppf(chances)
    counts = np.histogram(drawn(Shape(cv=cv)), edges)[0]
    assert stats.chisquare(counts, np.diff(chances) * SIZE).pvalue > 1e-3


@pytest.mark.parametrize(
    "shape",
    [
        Shape(cv=0.0, rework=0.3),
        Shape(cv=1.5, rework=0.6),
        Shape(cv=0.5, failure_rate=0.02, repair=9.0),
        Shape(failure_rate=3.0, repair=0.2),
        Shape(cv=0.4, setup_chance=0.05, setup=6.0),
        Shape(
            cv=0.5, samples=(0.5, 1.5), rework=0.2, failure_rate=0.1, repair=2.0, setup_chance=0.1, setup=3.0
        ),
    ],
)
def test_stoppages_give_the_mean_and_variance_of_their_formulas(shape):
    times = drawn(shape)
    squares = (times - shape.mean) ** 2
    assert abs(times.mean() - shape.mean) < 4 * stats.sem(times)
    assert abs(squares.mean() - shape.variance) < 4 * stats.sem(squares)


@pytest.mark.parametrize("shape", [EXPONENTIAL, Shape(cv=0.5)])
def test_numbers_are_independent_across_lanes_jobs_stations_and_seeds(shape):
    distribution = stats.gamma(shape.cv**-2, scale=shape.cv**2)
    edges = distribution.ppf(np.linspace(0, 1, 17))
    others = [drawn(shape, first=lag) for lag in (1, 2, LANES, 2 * LANES, 2**32)]
    for other in (*others, drawn(shape, stream=1), drawn(shape, seed=1)):
        pairs = np.histogram2d(drawn(shape), other, [edges, edges])[0]
        assert stats.chisquare(pairs.ravel()).pvalue > 1e-3


def test_sums_down_a_lane_spread_as_independent_numbers_would():
    sums = drawn(size=8 * SIZE).reshape(-1, 512, LANES).sum(axis=1).ravel()
    assert stats.kstest(sums, stats.gamma(512).cdf).pvalue > 1e-3


def test_any_stretch_can_be_drawn_again():
    shape = Shape(cv=0.7, rework=0.2, failure_rate=0.1, repair=2.0)
    assert np.array_equal(drawn(shape, size=5_000)[1_234:], drawn(shape, first=1_234, size=5_000 - 1_234))
