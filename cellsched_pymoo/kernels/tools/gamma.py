"""Gamma-distributed numbers. NumPy's take four times as long, and are most of a simulation."""

import math

import numpy as np

from ...util.arrays import Array
from .jit import helper, kernel
from .random import uniform

# The ziggurat of Marsaglia and Tsang (2000) covers the normal density with layers of equal area.
_N_LAYERS, _TAIL, _AREA = 256, 3.6541528853610088, 0.00492867323399


def _layer_widths() -> Array:
    widths = [_AREA * math.exp(_TAIL**2 / 2), _TAIL]
    while len(widths) < _N_LAYERS:
        widths.append(
            math.sqrt(-2 * math.log(_AREA / widths[-1] + math.exp(-(widths[-1] ** 2) / 2)))
        )
    return np.array([*widths, 0.0])


WIDTHS = _layer_widths()


@helper
def _normal(state: Array, widths: Array) -> float:
    while True:
        place = uniform(state) * _N_LAYERS
        layer = np.uint64(np.int64(place))
        outer, inner = widths[layer], widths[layer + np.uint64(1)]
        x: float = (2 * (place - np.int64(place)) - 1) * outer
        if abs(x) < inner:
            return x
        while layer == 0:  # The lowest layer reaches into the tail.
            beyond = -math.log(1 - uniform(state)) / _TAIL
            if -2 * math.log(1 - uniform(state)) > beyond * beyond:
                return _TAIL + beyond if x > 0 else -_TAIL - beyond
        low, high = math.exp((x * x - outer * outer) / 2), math.exp((x * x - inner * inner) / 2)
        if low + uniform(state) * (high - low) < 1:
            return x


@kernel
def draw_gamma(state: Array, widths: Array, means: Array, variations: Array, out: Array) -> None:
    """Fill [group, entry, lane] by the method of Marsaglia and Tsang (2000). `widths` is WIDTHS."""
    for group in range(out.shape[0]):
        for entry in range(out.shape[1]):
            if variations[entry] == 0:
                for lane in range(out.shape[2]):
                    out[group, entry, lane] = means[entry]
                continue
            shape = 1 / max(variations[entry] * variations[entry], 1e-24)
            d = (shape + 1 if shape < 1 else shape) - 1 / 3
            c, scale = 1 / math.sqrt(9 * d), d * means[entry] / shape
            for lane in range(out.shape[2]):
                while True:
                    t, u = c * _normal(state, widths), uniform(state)
                    # The first test is a lower bound on the second, and spares its logarithms.
                    if t > -0.5 and u < 1 - 1.5 * d * t * t * t * t:
                        break
                    if t > -1 and math.log(u) < 3 * d * (
                        math.log(1 + t) - t + t * t / 2 - t * t * t / 3
                    ):
                        break
                value = scale * (1 + t) * (1 + t) * (1 + t)
                out[group, entry, lane] = (
                    value * math.exp(math.log(uniform(state)) / shape) if shape < 1 else value
                )
