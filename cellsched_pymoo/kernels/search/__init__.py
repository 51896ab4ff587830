"""Searching among sequences."""
