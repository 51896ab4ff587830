"""The timetable rule in plain Python: the reference against which every kernel is tested."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from .ticks import Ticks


class Operation(NamedTuple):
    """One part's stay at one machine, in ticks."""

    part: int
    machine: int
    arrival: int
    start: int
    finish: int
    changeover: int


def timetable(
    ticks: Ticks, sequence: Sequence[int], dispatch: str
) -> tuple[list[Operation], list[int]]:
    """Every operation, by machine and in the order worked, and each part's completion."""
    operations = []
    clock = ticks.release.tolist()
    for machine in range(ticks.busy.shape[1]):
        busy = ticks.busy[:, machine].tolist()
        arrival = [
            left + move
            for left, move in zip(clock, ticks.transport[:, machine].tolist(), strict=True)
        ]
        clock = list(arrival)
        queue = _Queue([part for part in sequence if busy[part]], arrival, dispatch)
        previous = None
        for part in queue:
            changeover = 0
            if previous is not None:
                changeover = int(
                    ticks.changeover[machine, ticks.family[previous], ticks.family[part]]
                )
            start = max(arrival[part], queue.machine_free + changeover)
            clock[part] = queue.machine_free = start + busy[part]
            operations.append(
                Operation(part, machine, arrival[part], start, clock[part], changeover)
            )
            previous = part
    return operations, clock


class _Queue:
    """Hands a machine its parts in the order that the dispatch rule asks for."""

    def __init__(self, parts: list[int], arrival: list[int], dispatch: str) -> None:
        self.parts, self.arrival, self.dispatch = parts, arrival, dispatch
        self.machine_free = 0

    def __iter__(self) -> Iterator[int]:
        if self.dispatch == "sequence":
            return iter(self.parts)
        if self.dispatch == "fifo":
            return iter(sorted(self.parts, key=self.arrival.__getitem__))
        return self._by_priority()

    def _by_priority(self) -> Iterator[int]:
        coming = sorted(
            ((self.arrival[part], rank) for rank, part in enumerate(self.parts)), reverse=True
        )
        waiting: list[int] = []
        while coming or waiting:
            now = self.machine_free if waiting else max(self.machine_free, coming[-1][0])
            while coming and coming[-1][0] <= now:
                heappush(waiting, coming.pop()[1])
            yield self.parts[heappop(waiting)]
