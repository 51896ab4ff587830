"""The timetable rules in plain Python: the reference against which every kernel is tested."""

import math
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import pairwise

from ..schema.ticks import Progress, Ticks
from ..util.arrays import Floats
from .downtime import Uptime, uptimes


@dataclass(slots=True)
class Operation:
    """One part's stay at one machine, in ticks."""

    part: int
    station: int
    machine: int
    start: int
    finish: int
    changeover: int
    room: int  # when the part before it vacated the machine
    vacated: int
    has_begun: bool = False  # before now, so that it cannot move


class Timetable:
    """`routes[part]` are its operations, and `worked[machine]` are those in the order worked."""

    def __init__(self, ticks: Ticks, sequence: Sequence[int]) -> None:
        n_parts, n_machines = ticks.busy.shape
        self.ticks, self.stations = ticks, ticks.stations
        self.busy, self.family = ticks.busy.tolist(), ticks.family.tolist()
        self.release = ticks.release.tolist()
        into = ticks.transport[:, [machines[0] for machines in self.stations]]
        self.travelled = into.cumsum(axis=1).tolist()
        self.uptime = uptimes(ticks.downtime, n_machines)
        self.routes: list[list[Operation]] = [[] for _ in range(n_parts)]
        self.worked: list[list[Operation]] = [[] for _ in range(n_machines)]
        self.allowed, self.now = self.busy, 0
        self.blocking: set[int] = set()  # the parts that may be blocking a machine now
        if ticks.progress is not None:
            self._take_over(ticks.progress)

        if ticks.dispatch == "sequence":
            self._part_by_part(sequence, ticks.wip_cap)
        else:
            self._station_by_station(sequence, ticks.dispatch)
        if ticks.timing == "pull":
            self._pull(ticks.safety)

    def completion(self, part: int) -> int:
        last = self.routes[part][-1]
        return int(last.finish + self._transport(last, -1))

    def entry(self, part: int) -> int:
        """Its first start, less the transport before that."""
        first = self.routes[part][0]
        return int(first.start - self.travelled[part][first.station])

    def arrival(self, part: int, station: int, previous: Operation | None) -> int:
        if previous is None:
            return int(self.release[part] + self.travelled[part][station])
        overlap = 0 if self.ticks.overlap is None else int(self.ticks.overlap[part, station])
        return previous.finish + self._transport(previous, station) - overlap

    def _take_over(self, progress: Progress) -> None:
        self.allowed, self.now = progress.allowed.tolist(), progress.now
        station = [index for index, machines in enumerate(self.stations) for _ in machines]
        for part, machine, start, finish, changeover, vacated in progress.begun.tolist():
            left = max(finish, self.now) if vacated < 0 else vacated
            self.routes[part].append(
                Operation(part, station[machine], machine, start, finish, changeover, 0, left, True)
            )
            self.worked[machine].append(self.routes[part][-1])
            self.blocking = self.blocking | {part} if vacated < 0 else self.blocking - {part}
        for operations in self.worked:
            operations.sort(key=lambda operation: operation.start)

    def _transport(self, previous: Operation, station: int) -> int:
        travelled = self.travelled[previous.part]
        return int(travelled[station] - travelled[previous.station])

    def _machines(self, part: int, station: int) -> list[int]:
        return [machine for machine in self.stations[station] if self.allowed[part][machine]]

    def _next_arrival(self, part: int, station: int) -> int:
        route = self.routes[part]
        return self.arrival(part, station, route[-1] if route else None)

    def _book(self, part: int, station: int, arrival: int) -> None:
        """On the machine where it finishes first, after all parts already given to that."""
        offers = [
            self._offer(part, station, machine, arrival)
            for machine in self._machines(part, station)
        ]
        operation = min(offers, key=lambda offer: (offer.finish, offer.changeover, -offer.room))
        self.routes[part].append(operation)
        self.worked[operation.machine].append(operation)

    def _offer(self, part: int, station: int, machine: int, arrival: int) -> Operation:
        uptime, room, changeover = self.uptime[machine], 0, 0
        if self.worked[machine]:
            last = self.worked[machine][-1]
            room = last.vacated
            changeover = int(
                self.ticks.changeover[machine, self.family[last.part], self.family[part]]
            )
        if self.ticks.progress and not (self.worked[machine] and not last.has_begun):
            room, changeover = (
                max(room, self.now),
                int(self.ticks.progress.first_changeover[machine, self.family[part]]),
            )
        start = uptime.start(max(arrival, uptime.after(room, changeover)))
        finish = uptime.after(start, self.busy[part][machine])
        return Operation(part, station, machine, start, finish, changeover, room, finish)

    def _part_by_part(self, sequence: Sequence[int], wip_cap: int | None) -> None:
        completions: list[int] = []
        rooms: list[list[int]] = [[] for _ in self.stations]
        for part in sequence:
            card_free = _nth_latest(completions, wip_cap or math.inf)
            first = self.routes[part][-1].station + 1 if self.routes[part] else 0
            for station in range(first, len(self.stations)):
                if self._machines(part, station):
                    arrival = self._next_arrival(part, station)
                    if not self.routes[part]:
                        arrival = max(arrival, card_free + self.travelled[part][station])
                    self._book(part, station, arrival)
            if self.ticks.max_wait is not None:
                self._limit_waits(self.routes[part], self.ticks.max_wait)
            if self.ticks.buffer is not None:
                self._block(self.routes[part], self.ticks.buffer, rooms)
            insort(completions, self.completion(part))

    def _limit_waits(self, route: list[Operation], max_wait: Floats) -> None:
        for later, earlier in pairwise(reversed(route)):
            wait = later.start - self.arrival(later.part, later.station, earlier)
            delay = int(max(wait - max_wait[later.station], 0))
            if earlier.has_begun:
                break
            earlier.start += delay
            earlier.vacated = earlier.finish = earlier.finish + delay

    def _block(self, route: list[Operation], buffer: Floats, rooms: list[list[int]]) -> None:
        """A part keeps its machine until the next, or a place in front of that, is free."""
        for earlier, later in pairwise(route):
            if later.has_begun:
                continue
            room, places = later.room, buffer[later.station]
            if places:
                room = min(room, _nth_latest(rooms[later.station], places))
            insort(rooms[later.station], later.room)
            if not earlier.has_begun or earlier.part in self.blocking:
                earlier.vacated = max(
                    earlier.vacated, room - self._transport(earlier, later.station)
                )

    def _station_by_station(self, sequence: Sequence[int], dispatch: str) -> None:
        for station in range(len(self.stations)):
            visitors = [part for part in sequence if self._machines(part, station)]
            arrival = {part: self._next_arrival(part, station) for part in visitors}
            order: Iterable[int] = (
                sorted(visitors, key=arrival.__getitem__)
                if dispatch == "fifo"
                else self._by_priority(station, arrival)
            )
            for part in order:
                self._book(part, station, arrival[part])

    def _by_priority(self, station: int, arrival: dict[int, int]) -> Iterator[int]:
        """Of those that could start soonest, the first in the sequence, as in `arrival`."""
        parts = list(arrival)
        booked: set[int] = set()
        queues = {
            machine: _Queue(
                [
                    (arrival[part], rank)
                    for rank, part in enumerate(parts)
                    if self.busy[part][machine]
                ],
                self.uptime[machine],
            )
            for machine in self.stations[station]
        }
        for _ in parts:
            _, rank = min(
                queue.soonest(
                    self.worked[machine][-1].vacated if self.worked[machine] else 0, booked
                )
                for machine, queue in queues.items()
            )
            booked.add(rank)
            yield parts[rank]

    def _pull(self, safety: int) -> None:
        """Each operation as late as its follower and the part's next allow; no completion moves."""
        following: dict[int, Operation] = {}
        for machine in reversed(range(len(self.worked))):
            uptime, machine_needed = self.uptime[machine], math.inf
            for operation in reversed(self.worked[machine]):
                part, busy = operation.part, self.busy[operation.part][machine]
                if (later := following.get(part)) and not operation.has_begun:
                    spare = later.start - safety - self.arrival(part, later.station, operation)
                    deadline = int(min(operation.finish + spare, machine_needed))
                    operation.start = max(operation.start, uptime.before(deadline, busy))
                    operation.vacated = operation.finish = uptime.after(operation.start, busy)
                following[part] = operation
                machine_needed = uptime.before(operation.start, operation.changeover)


class _Queue:
    """The parts that one machine could work, each as (arrival, rank in the sequence)."""

    def __init__(self, parts: list[tuple[int, int]], uptime: Uptime) -> None:
        self.coming, self.uptime, self.now = sorted(parts, reverse=True), uptime, 0
        self.waiting: list[int] = []

    def soonest(self, free: int, booked: set[int]) -> tuple[float, int]:
        """When the machine could next start a part, and the least rank of those that it could."""
        coming, waiting = self.coming, self.waiting
        while True:
            while waiting and waiting[0] in booked:
                heappop(waiting)
            if not (waiting or coming):
                return math.inf, 0
            self.now = self.uptime.start(max(free, self.now if waiting else coming[-1][0]))
            while coming and coming[-1][0] <= self.now:
                heappush(waiting, coming.pop()[1])
            if waiting[0] not in booked:
                return self.now, waiting[0]


def _nth_latest(moments: list[int], n: float) -> int:
    return moments[-int(n)] if n <= len(moments) else 0
