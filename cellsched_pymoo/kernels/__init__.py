"""Compiled loops over plain arrays. Nothing here knows of cells or of pymoo."""
