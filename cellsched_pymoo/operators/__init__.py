"""pymoo operators for sequences. Each works inside pymoo's own algorithms too."""

from .annealing_search import AnnealingSearch
from .local_search import LocalSearch
from .neh_sampling import NEHSampling
from .roulette_selection import RouletteSelection
from .sb2ox import SB2OX
from .spv_repair import SPVRepair
from .swap_mutation import SwapMutation
from .warm_start import WarmStartSampling

__all__ = [
    "SB2OX",
    "AnnealingSearch",
    "LocalSearch",
    "NEHSampling",
    "RouletteSelection",
    "SPVRepair",
    "SwapMutation",
    "WarmStartSampling",
]
