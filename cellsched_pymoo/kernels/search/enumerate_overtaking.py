"""Plain enumeration under `priority` and `fifo`, where a head of the sequence bounds nothing."""

from typing import Any

from ...util.arrays import Array
from ..timing.any_line import AnyLanes, AnyLine, AnyQueues, score_queues
from ..timing.line import PART_BITS
from ..tools.jit import kernel
from ..tools.permutations import next_permutation
from ..tools.vector import LANES
from .archive import LocalArchive, offer
from .precedence import ranks_in_order


@kernel
def enumerate_overtaking(
    line: AnyLine,
    grid: Any,
    dispatch: int,
    sequence: Array,
    n_fixed: int,
    archive: LocalArchive,
    wanted: int,
    queues: AnyQueues,
    lanes: AnyLanes,
    n_batches: int,
) -> bool:
    """Score sequences from this one on, in lexical order; say whether the last has been reached."""
    more = True
    for _ in range(n_batches):
        if not more or archive.counts[0] + LANES > len(archive.values):
            break
        for lane in range(LANES):
            for place in range(len(sequence)):
                queues.rank[sequence[place], lane] = place << PART_BITS | sequence[place]
            more = more and next_permutation(sequence, n_fixed)
        score_queues(line, grid, dispatch, queues, lanes, wanted)
        for lane in range(LANES):
            is_allowed = ranks_in_order(line.before, queues.rank, lane)
            slot = offer(archive, lanes.totals, lane) if is_allowed else -1
            if slot >= 0:
                for part in range(len(sequence)):
                    archive.sequences[slot, queues.rank[part, lane] >> PART_BITS] = part
    return not more
