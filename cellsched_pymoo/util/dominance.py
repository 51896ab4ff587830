"""Which points no other beats."""

import moocore
import numpy as np

from .arrays import Array


def rounded(F: Array) -> Array:
    """To 40 bits: equal sums of fractions can differ in their last bits, yet are one point."""
    mantissa, exponent = np.frexp(F)
    return np.asarray(np.ldexp(np.rint(mantissa * 2.0**40), exponent - 40))


def nondominated(F: Array) -> Array:
    """Indices of the distinct non-dominated rows, by the first objective; the first of equals."""
    values = np.nan_to_num(rounded(F), nan=1e300, posinf=1e300, neginf=-1e300)
    if values.shape[1] == 1:
        return np.array([values.argmin()])
    (undominated,) = moocore.is_nondominated(values, keep_weakly=True).nonzero()
    front: Array = undominated[np.unique(values[undominated], axis=0, return_index=True)[1]]
    return front
