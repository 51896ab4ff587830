"""The names of the objectives and dispatch rules, in the order in which kernels number them."""

OBJECTIVES = (
    "wip",
    "mean_wip",
    "underutilization",
    "combined",
    "makespan",
    "flow_time",
    "tardiness",
    "late_parts",
    "changeover_time",
)
LATENESS = ("tardiness", "late_parts")
DISPATCH_RULES = ("sequence", "priority", "fifo")

LABELS = {
    "wip": "WIP (parts)",
    "mean_wip": "Mean WIP (parts)",
    "underutilization": "Under-utilisation",
    "combined": "WIP + 100 x under-utilisation",
    "makespan": "Makespan",
    "flow_time": "Total flow time",
    "tardiness": "Weighted tardiness",
    "late_parts": "Late parts",
    "changeover_time": "Changeover time",
}


def label(name: str) -> str:
    """An objective of the user's own goes by its name."""
    return LABELS.get(name, name)
