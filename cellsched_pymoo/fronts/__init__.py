"""Sets of solutions: dominance, archives, quality indicators, and the point to act on."""
