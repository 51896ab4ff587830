"""Timing and scoring sequences."""
