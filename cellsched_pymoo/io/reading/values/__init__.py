"""Text becomes numbers, durations and dates."""
