"""Rows become a rectangle under its headings."""
