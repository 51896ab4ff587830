"""Rank tests between all pairs of algorithms, corrected for their number."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(
        np.array(p_values)[order] * np.arange(len(order), 0, -1)
    )
    return [min(float(p), 1.0) for p in adjusted]


def pairwise_tests(
    samples: Mapping[str, Sequence[float]], paired: bool
) -> dict[tuple[str, str], float]:
    """Two-sided, corrected p-values: Wilcoxon's signed ranks if paired, else Mann-Whitney."""
    from scipy import stats  # Here, as it is slow to load and workers do not need it.

    def p_value(first: Sequence[float], second: Sequence[float]) -> float:
        if paired:
            differences = np.round(np.subtract(first, second), 10)
            return float(stats.wilcoxon(differences).pvalue) if differences.any() else 1.0
        return (
            float(stats.mannwhitneyu(first, second).pvalue) if len({*first, *second}) > 1 else 1.0
        )

    pairs = list(combinations(samples, 2))
    return dict(zip(pairs, holm([p_value(samples[a], samples[b]) for a, b in pairs]), strict=True))
