"""Sets of solutions: archives, quality indicators, and the point to act on."""
