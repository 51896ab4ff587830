"""How hot a particle anneals: the share of its moves that go uphill, at a phase's start and end."""

from .plan import Activity

_HOT = 0.18
_COLDEST, _LEAST_COLD = 0.004, 0.04
_FOR_MAKESPAN = (0.08, 0.005)  # Most moves leave a makespan as it is.
_COOL = (0.03, 0.005)
# Where parts overtake, costs are rugged, and a cooler walk stays at its first lucky sequence.
_FOR_OVERTAKING = {Activity.EXPLORE: (0.4, 0.08), Activity.REFINE: (0.12, 0.02)}


def uphill_shares(
    activity: Activity, effort: float, is_makespan: bool, is_from_beam: bool, overtakes: bool
) -> tuple[float, float]:
    """`effort` is a particle's moves in one cycle, for each pair of parts."""
    if overtakes:
        return _FOR_OVERTAKING[activity]
    if is_makespan:
        return _FOR_MAKESPAN if activity is Activity.EXPLORE else _COOL
    if is_from_beam:
        return _COOL  # Heat would undo a beam's work, which annealing cannot redo on many parts.
    # With moves to spare, most is found well above freezing. With few, the walk must settle.
    cold = min(_COLDEST * max(effort, 1) ** 0.7, _LEAST_COLD)
    return (_HOT, cold) if activity is Activity.EXPLORE else (0.45 * cold**0.5, 0.8 * cold)
