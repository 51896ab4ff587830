"""Compiled loops over plain arrays, behind `engine`. Nothing here knows of cells or of pymoo."""
