"""Backfilling: one part after another, each operation takes the earliest gap that suits it."""
