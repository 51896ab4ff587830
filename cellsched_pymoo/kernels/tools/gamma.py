"""Gamma-distributed numbers. NumPy's would take nine tenths of a simulation's time."""

import math

import numpy as np

from ...util.arrays import Array
from .jit import helper, int64, kernel
from .random import STEP, scrambled, uniform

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
def _at_the_edge(state: Array, widths: Array, layer: int, x: float) -> float:
    """For a point that may lie above the density: a normal number, or NaN to try again."""
    while layer == 0:  # The lowest layer reaches into the tail.
        beyond = -math.log(1 - uniform(state)) / _TAIL
        if -2 * math.log(1 - uniform(state)) > beyond * beyond:
            return _TAIL + beyond if x > 0 else -_TAIL - beyond
    outer, inner = widths[layer], widths[layer + 1]
    low, high = math.exp((x * x - outer * outer) / 2), math.exp((x * x - inner * inner) / 2)
    return x if low + uniform(state) * (high - low) < 1 else math.nan


@kernel
def draw_gamma(state: Array, widths: Array, means: Array, variations: Array, out: Array) -> None:
    """Fill [group, entry, lane] by the method of Marsaglia and Tsang (2000). `widths` is WIDTHS."""
    counter = scrambled(state[0])  # The usual path keeps a state of its own, in a register.
    for group in range(out.shape[0]):
        for entry in range(out.shape[1]):
            mean, variation, lane = means[entry], variations[entry], 0
            shape = 1 / max(variation * variation, 1e-24)
            d = (shape + 1 if shape < 1 else shape) - 1 / 3
            c, scale = 1 / math.sqrt(9 * d), d * mean / shape
            while lane < out.shape[2]:
                counter += STEP
                bits = int64(scrambled(counter))
                layer, u = bits & _N_LAYERS - 1, ((bits >> 8 & 2**24 - 1) + 0.5) * 2.0**-24
                x = (bits >> 32) * 2.0**-31 * widths[layer]
                t = c * (x if abs(x) < widths[layer + 1] else _at_the_edge(state, widths, layer, x))
                # The first test is a lower bound on the second, and spares its logarithms.
                if (t > -0.5 and u < 1 - 1.5 * d * (t * t) * (t * t)) or (
                    t > -1
                    and math.log(u) < 3 * d * (math.log(1 + t) - t + t * t / 2 - t * t * t / 3)
                ):
                    value = scale * (1 + t) * (1 + t) * (1 + t)
                    if shape < 1:
                        value *= math.exp(math.log(uniform(state)) / shape)
                    out[group, entry, np.uint64(lane)] = value if variation else mean
                    lane += 1
