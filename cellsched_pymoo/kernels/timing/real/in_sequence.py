"""Under `sequence` dispatch: one step sends a part down the line, in the lanes that take it."""

from typing import Any

from ....util.arrays import Array
from ...tools.jit import helper, inlined, int64, kernel, uint32, uint64
from ...tools.vector import (
    LANES,
    Vector,
    any_lane,
    equal,
    fill,
    greater,
    lane_mask,
    load,
    maximum,
    minimum,
    store,
    where,
)
from ..line import N_METRICS, UNDERUTILIZATION
from ..totals import THROUGHPUTS, in_units, tally
from .line import (
    BUFFERS,
    DOWNTIME,
    LAST_FINISH,
    MACHINE_ROWS,
    NO_LIMIT,
    PULL,
    VACATED,
    WAITS,
    RealLine,
)
from .machines import (
    FINISH,
    MACHINE,
    ROOM,
    START,
    Booking,
    RealLanes,
    add_work,
    begin_pull,
    better,
    clear,
    hold_back,
    measure_stations,
    occupy,
    tender,
    true_start,
)

_LOGGED, _TRACED, _CAP_RING, _RINGS = range(4)
_MOVED_BY_PULL = THROUGHPUTS | 1 << UNDERUTILIZATION


@inlined
def _nth_latest(lanes: RealLanes, ring: int, row: int) -> Vector:
    """A ring holds the latest moments in ascending order, from the place that its counter gives."""
    return load(lanes.state, row + lanes.counters[ring])


@inlined
def _remember(lanes: RealLanes, ring: int, row: int, size: int, moment: Vector) -> None:
    """The earliest moment drops out. The new one is mostly the latest, and then stays put."""
    state, place = lanes.state, lanes.counters[ring]
    lanes.counters[ring] = place + 1 if place + 1 < size else 0
    moment = maximum(moment, load(state, row + place))
    for _ in range(size - 1):
        below = place - 1 if place else size - 1
        other = load(state, row + below)
        if not any_lane(greater(other, moment)):
            break
        store(state, row + place, maximum(other, moment))
        moment, place = minimum(other, moment), below
    store(state, row + place, moment)


@inlined
def _keep(bookings: Array, place: int, booking: Booking) -> None:
    store(bookings, 5 * place + MACHINE, booking[MACHINE])
    store(bookings, 5 * place + START, booking[START])
    store(bookings, 5 * place + FINISH, booking[FINISH])
    store(bookings, 5 * place + ROOM, booking[ROOM])


@inlined
def _commit(
    line: RealLine,
    rules: int,
    wanted: int,
    state: Array,
    part: int,
    operation: Any,
    booking: Booking,
    family: Vector,
    taken: Vector,
) -> None:
    if operation.end == operation.first + 1:
        occupy(rules, wanted, state, operation.first, booking, family, taken)
        return
    for machine in range(operation.first, operation.end):
        here = taken & equal(booking[MACHINE], machine)
        occupy(rules, wanted, state, machine, booking, family, here)
        if wanted & 1 << UNDERUTILIZATION:
            add_work(state, machine, here & line.busy[part, machine])


@inlined
def _book_route(
    line: RealLine,
    rules: int,
    wanted: int,
    lanes: RealLanes,
    part: int,
    clock: Vector,
    taken: Vector,
) -> tuple[Vector, Vector]:
    """Forward: each operation where it finishes first. Return first start and completion."""
    state, first = lanes.state, line.route[part]
    family, entered, traced = fill(clock, line.family[part]), clock, lanes.counters[_TRACED]
    for index in range(first, line.route[part + uint32(1)]):
        operation = line.operations[index]
        booking = tender(
            line, rules, state, operation.first, fill(clock, operation.busy), family, clock, taken
        )
        for machine in range(operation.first + uint32(1), operation.end):
            if line.busy[part, machine]:
                busy = fill(clock, line.busy[part, machine])
                booking = better(
                    rules, booking, tender(line, rules, state, machine, busy, family, clock, taken)
                )
        if rules & (BUFFERS | WAITS):
            _keep(lanes.bookings, index - first, booking)
        if not rules & WAITS:
            _commit(line, rules, wanted, state, part, operation, booking, family, taken)
        if index == first or rules & PULL:
            start = booking[START]
            if rules & DOWNTIME:
                start = true_start(
                    line.spells, operation.first, operation.end, booking, taken, line.never
                )
            if index == first:
                entered = start
            if rules & PULL:
                store(lanes.trace, traced, start)
                traced += 1
                if operation.end > operation.first + 1:
                    store(lanes.trace, traced, booking[MACHINE])
                    traced += 1
        clock = booking[FINISH] + operation.gap
    lanes.counters[_TRACED] = traced
    return entered, clock


@inlined
def _limit_waits(
    line: RealLine, rules: int, wanted: int, lanes: RealLanes, part: int, taken: Vector
) -> Vector:
    """Backward: delay each operation until the wait after it is allowed. Return the first start."""
    bookings, first = lanes.bookings, int64(line.route[part])
    family = fill(taken, line.family[part])
    start = least_arrival = fill(taken, -line.never)
    for index in range(int64(line.route[part + uint32(1)]) - 1, first - 1, -1):
        operation, row = line.operations[uint64(index)], 5 * (index - first)
        start, finish = load(bookings, row + START), load(bookings, row + FINISH)
        delay = maximum(least_arrival - operation.gap, finish) - finish
        start, finish = start + delay, finish + delay
        store(bookings, row + FINISH, finish)
        booking = load(bookings, row + MACHINE), start, finish, finish, finish
        _commit(line, rules, wanted, lanes.state, part, operation, booking, family, taken)
        least_arrival = (
            fill(taken, -line.never)
            if operation.max_wait == NO_LIMIT
            else start - operation.max_wait
        )
    return start


@inlined
def _block(line: RealLine, wanted: int, lanes: RealLanes, part: int, taken: Vector) -> None:
    """A part keeps its machine until the next, or a place in front of that, is free."""
    state, bookings = lanes.state, lanes.bookings
    first, end = line.route[part], line.route[part + uint32(1)]
    for index in range(first, end):
        operation, row = line.operations[index], 5 * (index - first)
        finish = vacated = load(bookings, row + FINISH)
        if index + 1 < end and line.operations[index + uint32(1)].places != NO_LIMIT:
            later, room = line.operations[index + uint32(1)], load(bookings, row + 5 + ROOM)
            if later.places:
                ring = _RINGS + later.station
                place_free = _nth_latest(lanes, ring, later.ring_row)
                _remember(lanes, ring, later.ring_row, later.places, room & taken)
                room = minimum(room, place_free)
            vacated = room - operation.transport
        for machine in range(operation.first, operation.end):
            here, own = (
                taken & equal(load(bookings, row + MACHINE), machine),
                machine * MACHINE_ROWS,
            )
            store(state, own + VACATED, maximum(load(state, own + VACATED), vacated & here))
            if wanted & 1 << UNDERUTILIZATION:
                store(
                    state, own + LAST_FINISH, maximum(load(state, own + LAST_FINISH), finish & here)
                )


@inlined
def _rules_for(line: RealLine, wanted: int) -> int:
    """Pull moves no completion, so it is left out where nothing else is wanted."""
    return line.rules if wanted & _MOVED_BY_PULL else line.rules & ~PULL


@helper
def work(
    line: RealLine, before: RealLanes, lanes: RealLanes, steps: Array, n_steps: int, wanted: int
) -> None:
    """Set `lanes` to the state `before`, and send the steps down the line."""
    counters, rules = lanes.counters, _rules_for(line, wanted)
    for row in range(len(lanes.state)):
        store(lanes.state, row, load(before.state, row))
    for metric in range(N_METRICS):
        store(lanes.totals, metric, load(before.totals, metric))
    for counter in range(len(counters)):
        counters[counter] = before.counters[counter]
    zero = load(lanes.state, 0) & 0
    known_now = wanted & ~THROUGHPUTS if rules & PULL else wanted

    for step in range(n_steps):
        part, takers = steps[step, 0], steps[step, 1]
        clock, taken = zero + line.release[part], lane_mask(takers, zero)
        if line.wip_cap != NO_LIMIT:
            clock = maximum(clock, _nth_latest(lanes, _CAP_RING, line.cap_row))
        entered, clock = _book_route(
            line, rules, wanted, lanes, part, clock + line.lead[part], taken
        )
        if rules & WAITS:
            entered = _limit_waits(line, rules, wanted, lanes, part, taken)
        if rules & BUFFERS:
            _block(line, wanted, lanes, part, taken)
        if line.wip_cap != NO_LIMIT:
            _remember(lanes, _CAP_RING, line.cap_row, line.wip_cap, clock & taken)
        if rules & PULL:
            store(lanes.trace, counters[_TRACED], clock)
            lanes.log[counters[_LOGGED], 0], lanes.log[counters[_LOGGED], 1] = part, takers
            counters[_TRACED] += 1
            counters[_LOGGED] += 1
        tally(line, lanes.totals, part, entered, clock, taken, known_now)


@helper
def _pull(line: RealLine, lanes: RealLanes, wanted: int) -> None:
    """Go back through all steps, the head's too, and start each operation as late as it may."""
    state, trace, row, rules = lanes.state, lanes.trace, lanes.counters[_TRACED], line.rules
    begin_pull(line, state)
    for step in range(lanes.counters[_LOGGED] - 1, -1, -1):
        part, row = lanes.log[step, 0], row - 1
        completion = start = load(trace, row)
        taken, family = lane_mask(lanes.log[step, 1], start), fill(start, line.family[part])
        arrival = fill(start, -line.horizon)  # The last operation stays where it is.
        for index in range(
            int64(line.route[part + uint32(1)]) - 1, int64(line.route[part]) - 1, -1
        ):
            operation = line.operations[uint64(index)]
            has_choice = operation.end > operation.first + 1
            row -= 1 + has_choice
            start = pushed = load(trace, row)
            deadline = arrival - operation.gap
            for machine in range(operation.first, operation.end):
                here = taken & equal(load(trace, row + 1), machine) if has_choice else taken
                busy = fill(start, line.busy[part, machine])
                start = where(
                    here,
                    hold_back(line, rules, state, machine, busy, family, pushed, deadline, here),
                    start,
                )
            arrival = start - line.safety
        tally(line, lanes.totals, part, start, completion, taken, wanted & THROUGHPUTS)


@helper
def conclude(line: RealLine, lanes: RealLanes, wanted: int) -> None:
    """Turn the totals into metrics."""
    if _rules_for(line, wanted) & PULL:
        _pull(line, lanes, wanted)
    if wanted & 1 << UNDERUTILIZATION:
        measure_stations(line, lanes)
    in_units(line, lanes.totals, wanted)


@helper
def spread_last_lane(line: RealLine, lanes: RealLanes, head: RealLanes) -> bool:
    """As on a plain line; not under pull, where the whole trace would have to follow."""
    if line.rules & PULL:
        return False
    for row in range(len(lanes.state)):
        store(head.state, row, lanes.state[row, LANES - 1])
    for metric in range(N_METRICS):
        store(head.totals, metric, lanes.totals[metric, LANES - 1])
    for counter in range(len(lanes.counters)):
        head.counters[counter] = lanes.counters[counter]
    return True


@kernel
def score_rows(
    line: RealLine, lanes: RealLanes, steps: Array, sequences: Array, wanted: int, metrics: Array
) -> None:
    """One sequence at a time, in a single lane."""
    for row in range(len(sequences)):
        for place in range(sequences.shape[1]):
            steps[place, 0], steps[place, 1] = sequences[row, place], 1
        clear(line, lanes)
        work(line, lanes, lanes, steps, sequences.shape[1], wanted)
        conclude(line, lanes, wanted)
        for metric in range(N_METRICS):
            metrics[row, metric] = lanes.totals[metric]
