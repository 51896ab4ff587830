"""Working a plan through drawn times, with one run in each lane."""
