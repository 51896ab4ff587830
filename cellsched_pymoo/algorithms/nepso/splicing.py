"""Joining the head of one good sequence to the tail of another."""

import numpy as np

from ...util.arrays import Array

_NOISE = 1.2  # in parts: how far a cut may be from the best, and still be drawn
_MOST_ENTRIES = 30_000  # at a time, since the work takes ten arrays of that size


def spliced(heads: Array, tails: Array, rng: np.random.Generator) -> Array:
    """A child for each pair of rows: the first's head, and the other parts in the second's order.

    Most of what a stretch of a sequence costs depends on that stretch alone. So the cut goes where
    the two heads hold nearly the same parts, and both halves then keep what is good in them.
    """
    rows = max(_MOST_ENTRIES // heads.shape[1], 1)
    blocks = (slice(first, first + rows) for first in range(0, len(heads), rows))
    return np.vstack([heads[:0], *(_children(heads[own], tails[own], rng) for own in blocks)])


def _children(heads: Array, tails: Array, rng: np.random.Generator) -> Array:
    count, n_parts = heads.shape
    rows, places = np.arange(count)[:, None], np.arange(n_parts)
    in_tail = np.take_along_axis(np.argsort(tails), heads, axis=1)
    joined = np.maximum(in_tail, places) + n_parts * rows
    strays = (
        places
        + 1
        - np.bincount(joined.ravel(), minlength=heads.size).reshape(heads.shape).cumsum(axis=1)
    )
    differing = (heads != tails).cumsum(axis=1)
    is_new = (differing > 0) & (differing < differing[:, -1:])
    cuts = np.where(is_new, strays - _NOISE * rng.gumbel(size=heads.shape), np.inf).argmin(axis=1)
    keys = np.where(places <= cuts[:, None], places, n_parts + in_tail)
    children: Array = np.take_along_axis(heads, np.argsort(keys), axis=1)
    return children
