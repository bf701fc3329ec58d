"""Compiled random times, written so that they vectorise.

The generator is SplitMix64 (Steele, Lea and Flood 2014) used as a hash of a key and a counter. Any stretch of
any station's numbers can be drawn again at will, and two designs meet the same luck job by job.
"""

import math
from typing import Any

import numpy as np
from numpy import float32 as f32
from numpy import uint64 as u64
from numpy.typing import NDArray

from conwip_opt.evaluators.compiling import helper, inlined, kernel

Times = NDArray[np.float32]

_BLOCK = 512


@inlined
def _bits(key: Any, counter: Any) -> Any:
    z = u64(key) + u64(counter) * u64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return z ^ (z >> u64(31))


@inlined
def _uniform(bits: Any) -> Any:
    """In (0, 1], from the top 31 bits."""
    return (f32(np.int32(bits >> u64(33))) + f32(0.5)) * f32(2.0**-31)


@inlined
def _log(x: Any) -> Any:
    """The library's logarithm does not vectorise: take out the power of 2, then sum the series of atanh."""
    pattern = f32(x).view(np.int32)
    power = np.int32(pattern - np.int32(0x3F3504F3)) >> np.int32(23)
    rest = np.int32(pattern - (power << np.int32(23))).view(f32)
    s = (rest - f32(1)) / (rest + f32(1))
    q = s * s
    series = f32(2) + q * (f32(2 / 3) + q * (f32(2 / 5) + q * (f32(2 / 7) + q * f32(2 / 9))))
    return f32(np.int32(power)) * f32(math.log(2)) + s * series


@inlined
def _exp(x: Any) -> Any:
    """For x <= 0."""
    y = x if x > f32(-80) else f32(-80)
    power = np.int32(y * f32(1 / math.log(2)) - f32(0.5))
    r = y - f32(power) * f32(math.log(2))
    tail = f32(1 / 24) + r * (f32(1 / 120) + r * (f32(1 / 720) + r * f32(1 / 5040)))
    series = f32(1) + r * (f32(1) + r * (f32(1 / 2) + r * (f32(1 / 6) + r * tail)))
    return series * np.int32((power + np.int32(127)) << np.int32(23)).view(f32)


@inlined
def _normal(bits: Any) -> Any:
    """Box and Muller's transform, with the sine as its series on half a turn."""
    x = (_uniform(bits << u64(32)) - f32(0.5)) * f32(math.pi)
    q = x * x
    tail = f32(-1 / 5040) + q * (f32(1 / 362880) + q * f32(-1 / 39916800))
    sine = x * (f32(1) + q * (f32(-1 / 6) + q * (f32(1 / 120) + q * tail)))
    return np.sqrt(abs(f32(-2) * _log(_uniform(bits)))) * sine


@inlined
def _try_gamma(bits: Any, d: Any, c: Any) -> Any:
    """One attempt of Marsaglia and Tsang (2000) at shape d + 1/3. Negative if rejected."""
    x = _normal(bits)
    root = f32(1) + c * x
    v = root * root * root
    ceiling = f32(0.5) * x * x + d * (f32(1) - v + _log(v if v > f32(1e-30) else f32(1e-30)))
    return d * v if _log(_uniform(_bits(bits, 1))) < ceiling else f32(-1)


@inlined
def _gamma_constants(cv: float) -> tuple[Any, Any]:
    d = 1 / cv**2 + (1 if cv > 1 else 0) - 1 / 3
    return f32(d), f32(1 / math.sqrt(9 * d))


@helper
def _retry_gamma(bits: Any, d: Any, c: Any) -> Any:
    value, attempt = f32(-1), 3
    while value < 0:
        value = _try_gamma(_bits(bits, attempt), d, c)
        attempt += 1
    return value


@inlined
def _below_shape_one(bits: Any, scv: Any) -> Any:
    """The factor that takes a gamma number from shape 1/scv + 1 to shape 1/scv."""
    return _exp(_log(_uniform(_bits(bits, 2))) * scv)


@inlined
def _pick(bits: Any, samples: Times) -> Any:
    return samples[((bits >> u64(32)) * u64(len(samples))) >> u64(32)]


@kernel
def exponential(out: Times, key: int, first: int) -> None:
    """Fill `out` with exponential times of mean 1: numbers `first` onwards of the stream `key`."""
    for i in range(len(out)):
        out[i] = -_log(_uniform(_bits(key, first + i)))


@kernel
def gamma(out: Times, key: int, first: int, cv: float) -> None:
    """Fill `out` with gamma times of mean 1."""
    d, c = _gamma_constants(cv)
    scv = f32(cv * cv)
    for i in range(len(out)):
        out[i] = _try_gamma(_bits(key, first + i), d, c)
    for i in range(len(out)):
        if out[i] < 0:
            out[i] = _retry_gamma(_bits(key, first + i), d, c)
    if cv > 1:
        for i in range(len(out)):
            out[i] *= scv * _below_shape_one(_bits(key, first + i), scv)
    else:
        for i in range(len(out)):
            out[i] *= scv


@kernel
def resample(out: Times, key: int, first: int, samples: Times) -> None:
    """Fill `out` with observed times."""
    for i in range(len(out)):
        out[i] = _pick(_bits(key, first + i), samples)


@helper
def _uniforms(out: Times, key: int, first: int) -> None:
    for i in range(len(out)):
        out[i] = _uniform(_bits(key, first + i))


@kernel
def add_rework(out: Times, key: int, first: int, chance: float, cv: float, samples: Times) -> None:
    """Add the time of every further pass."""
    luck = np.empty(_BLOCK, np.float32)
    d, c = _gamma_constants(cv if cv > 0 else 1.0)
    scv = f32(cv * cv)
    for start in range(0, len(out), _BLOCK):
        _uniforms(luck, key, first + start)
        block = out[start : start + _BLOCK]
        for i in range(len(block)):
            if luck[i] < chance:
                bits = _bits(key, first + start + i)
                while _uniform(bits) < chance:
                    own = _bits(bits, 1)
                    if len(samples):
                        block[i] += _pick(own, samples)
                    elif cv == 0:
                        block[i] += 1
                    else:
                        block[i] += (
                            _retry_gamma(own, d, c) * scv * (_below_shape_one(own, scv) if cv > 1 else 1)
                        )
                    bits = _bits(bits, 2)


@kernel
def add_repairs(out: Times, key: int, first: int, failure_rate: float, repair: float) -> None:
    """Add the repairs of the failures that fall within each processing time."""
    luck = np.empty(_BLOCK, np.float32)
    for start in range(0, len(out), _BLOCK):
        _uniforms(luck, key, first + start)
        block = out[start : start + _BLOCK]
        for i in range(len(block)):
            # The time to failure, -log(1 - u), is at least u: most jobs are cleared without a logarithm.
            if luck[i] < block[i] * f32(failure_rate):
                bits = _bits(key, first + start + i)
                exposure = block[i] * failure_rate + math.log1p(-np.float64(luck[i]))
                while exposure > 0:
                    bits = _bits(bits, 1)
                    block[i] -= repair * _log(_uniform(bits))
                    exposure += _log(_uniform(bits << u64(32)))


@kernel
def add_setups(out: Times, key: int, first: int, chance: float, setup: float) -> None:
    """Add a setup to each job that meets one."""
    for i in range(len(out)):
        out[i] += f32(setup) if _uniform(_bits(key, first + i)) < f32(chance) else f32(0)
