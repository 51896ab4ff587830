"""Plain enumeration under `sequence`, for lines on which no bound is known."""

from ...util.arrays import Array
from ..timing.any_line import AnyLanes, AnyLine, clear, conclude, work
from ..tools.jit import int64, kernel
from ..tools.permutations import next_permutation
from ..tools.vector import ALL_LANES, LANES
from .archive import LocalArchive, offer
from .moves import apply_move, copy
from .neighbours import advance, plan_insertions
from .precedence import find_places, lanes_in_order


@kernel
def enumerate_in_sequence(
    line: AnyLine,
    sequence: Array,
    n_fixed: int,
    archive: LocalArchive,
    wanted: int,
    head: AnyLanes,
    lanes: AnyLanes,
    steps: Array,
    places: Array,
    n_batches: int,
) -> bool:
    """Step through the orders of all parts but the last, which the lanes try at every position.

    Say whether the last order has been reached.
    """
    last = len(sequence) - 1
    first = min(n_fixed, last)
    clear(line, head)
    advance(line, head, steps, sequence, int64(0), first, wanted)
    for _ in range(n_batches):
        if archive.counts[0] + LANES > len(archive.values):
            break
        for target in range(first, len(sequence), LANES):
            n_steps = plan_insertions(steps, sequence, first, last, int64(1), target)
            work(line, head, lanes, steps, n_steps, wanted)
            conclude(line, lanes, wanted, int64(0))
            allowed = ALL_LANES >> max(LANES - len(sequence) + target, 0)
            if len(line.before):
                find_places(sequence, places)
                allowed = lanes_in_order(line.before, places, allowed, last, int64(1), target)
            for lane in range(LANES):
                slot = offer(archive, lanes.totals, lane) if allowed >> lane & 1 else -1
                if slot >= 0:
                    copy(sequence, archive.sequences[slot])
                    apply_move(archive.sequences[slot], last, int64(1), target + lane)
        if not next_permutation(sequence[:last], first):
            return True
    return False
