"""Timing a line with any mix of the real cell's rules.

The rules are switches at run time, so one build serves every mix. Each function works on
16 lanes or on one, as its arrays have it.
"""
