"""Under `sequence` dispatch: one step sends a part down the line, in the lanes that take it."""

from typing import Any

from ....util.arrays import Array
from ...tools.jit import boolean, helper, inlined, int64, kernel, uint32, uint64
from ...tools.vector import (
    ALL_LANES,
    LANES,
    Vector,
    any_lane,
    equal,
    fill,
    first_lane,
    greater,
    lane_mask,
    load,
    maximum,
    minimum,
    store,
    where,
)
from ..line import N_METRICS, UNDERUTILIZATION
from ..totals import THROUGHPUTS, add_changeovers, in_units, tally
from .downtime import earliest, spell_at
from .line import (
    BUFFERS,
    CHANGEOVERS,
    CHOICE,
    DOWNTIME,
    FIRST_START,
    MACHINE_ROWS,
    NO_LIMIT,
    PULL,
    TRACE,
    VACATED,
    WAITS,
    RealLine,
)
from .machines import (
    CHANGEOVER,
    FINISH,
    MACHINE,
    ROOM,
    START,
    RealLanes,
    add_work,
    begin_pull,
    better,
    clear,
    hold_back,
    measure_stations,
    note_finish,
    note_start,
    occupy,
    raise_to,
    tender,
    true_start,
    write_operation,
)

_LOGGED, _TRACED, _CAP_RING, _RINGS = range(4)
_SHORT_RING = 6
_MACHINE_RULES = CHOICE | CHANGEOVERS | DOWNTIME
_MOVED_BY_PULL = THROUGHPUTS | 1 << UNDERUTILIZATION


@inlined
def _nth_latest(lanes: RealLanes, ring: int, row: int) -> Vector:
    """A ring holds the latest moments in ascending order, from the place that its counter gives."""
    return load(lanes.state, row + lanes.counters[ring])


@inlined
def _remember(lanes: RealLanes, ring: int, row: int, size: int, moment: Vector) -> None:
    """The earliest moment drops out. The new one is mostly the latest, and then stays put."""
    state, place = lanes.state, lanes.counters[ring]
    if size <= _SHORT_RING:  # It stands still, and all move down: there is no branch to foresee.
        moment = maximum(moment, load(state, row))
        for above in range(row + 1, row + size):
            other = load(state, above)
            store(state, above - 1, minimum(other, moment))
            moment = maximum(other, moment)
        store(state, row + size - 1, moment)
        return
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
def _end(rules: int, operation: Any) -> int:
    """Of the machines that could work it. Without a choice, loops over them compile to nothing."""
    return int64(operation.end) if rules & CHOICE else int64(operation.first) + 1


@inlined
def _on(rules: int, lanes: RealLanes, row: int, machine: int, taken: Vector) -> Vector:
    """The lanes in which the operation is on this machine."""
    return taken & equal(load(lanes.chosen, row), machine) if rules & CHOICE else taken


@inlined
def _find_spells(
    line: RealLine, rules: int, lanes: RealLanes, part: int, clock: Vector, taken: Vector
) -> None:
    """By a time before which no operation can start. Looked up on the way, each would stall."""
    arrival = earliest(line.spells, clock, taken)
    for index in range(line.route[part], line.route[part + uint32(1)]):
        operation, finish = line.operations[index], int64(line.never)
        for machine in range(int64(operation.first), _end(rules, operation)):
            room = load(lanes.state, machine * MACHINE_ROWS + VACATED)
            start = max(arrival, earliest(line.spells, room, taken))
            lanes.spells[uint64(machine)] = spell_at(line.spells, machine, start)
            finish = min(
                finish, start + (line.busy[part, machine] if rules & CHOICE else operation.busy)
            )
        arrival = finish + operation.gap


@inlined
def _block(
    rules: int, lanes: RealLanes, operation: Any, chosen: Vector, room: Vector, taken: Vector
) -> None:
    """A part keeps its machine until the next, vacated at `room`, or a place before it is free."""
    if operation.places == NO_LIMIT:
        return
    if operation.places:
        ring, row = uint64(_RINGS + operation.ring), int64(operation.ring_row)
        place_free = _nth_latest(lanes, ring, row)
        _remember(lanes, ring, row, int64(operation.places), room & taken)
        room = minimum(room, place_free)
    for machine in range(int64(operation.first), _end(rules, operation)):
        here = taken & equal(chosen, machine) if rules & CHOICE else taken
        raise_to(lanes.state, machine * MACHINE_ROWS + VACATED, room - operation.transport & here)


@inlined
def _book_route(
    line: RealLine, rules: int, lanes: RealLanes, part: int, row: int, clock: Vector, taken: Vector
) -> Vector:
    """Forward: each operation where it finishes first. Return the completion."""
    state, spells, family, place = lanes.state, lanes.spells, fill(clock, line.family[part]), 0
    changeovers = clock & 0
    previous = line.parts[part].before
    chosen = fill(clock, previous.first)
    for index in range(line.route[part], line.route[part + uint32(1)]):
        operation = line.operations[index]
        first, end = int64(operation.first), _end(rules, operation)
        busy = worked = fill(clock, operation.busy)
        booking = tender(
            line, rules, state, first, busy, family, clock, taken, spells[uint64(first)]
        )
        if end == first + 1:
            occupy(rules, state, first, booking[FINISH], family, taken)
        else:
            times = line.busy[part]
            for machine in range(first + 1, end):
                if times[uint64(machine)]:
                    busy = fill(clock, times[uint64(machine)])
                    other = tender(
                        line,
                        rules,
                        state,
                        machine,
                        busy,
                        family,
                        clock,
                        taken,
                        spells[uint64(machine)],
                    )
                    booking = better(rules, booking, other)
                    worked = where(equal(booking[MACHINE], machine), busy, worked)
            for machine in range(first, end):
                here = taken & equal(booking[MACHINE], machine)
                occupy(rules, state, machine, booking[FINISH], family, here)
            add_work(state, first, worked & taken)
        store(lanes.starts, row + place, booking[START])
        if rules & CHOICE:
            store(lanes.chosen, row + place, booking[MACHINE])
        if rules & WAITS:
            store(lanes.finishes, place, booking[FINISH])
        if rules & BUFFERS:
            _block(rules, lanes, previous, chosen, booking[ROOM], taken)
            previous, chosen = operation, booking[MACHINE]
        changeovers = changeovers + booking[CHANGEOVER]
        clock, place = booking[FINISH] + operation.gap, place + 1
    if rules & CHANGEOVERS:
        add_changeovers(lanes.totals, changeovers & taken)
    return clock


@inlined
def _limit_waits(
    line: RealLine, rules: int, lanes: RealLanes, part: int, row: int, taken: Vector
) -> None:
    """Backward: delay each operation until the wait after it is allowed."""
    first, least_arrival = int64(line.route[part]), fill(taken, 0)
    for place in range(int64(line.route[part + uint32(1)]) - first - 1, -1, -1):
        operation, finish = line.operations[uint64(first + place)], load(lanes.finishes, place)
        delayed = (
            maximum(least_arrival - operation.gap, finish) if operation.limits_wait else finish
        )
        start = delayed + (load(lanes.starts, row + place) - finish)
        store(lanes.starts, row + place, start)
        for machine in range(int64(operation.first), _end(rules, operation)):
            note_finish(
                rules,
                lanes.state,
                machine,
                delayed & _on(rules, lanes, row + place, machine, taken),
            )
        least_arrival = start - operation.max_wait


@inlined
def _entered(line: RealLine, part: int, first_start: Vector) -> Vector:
    entered = line.parts[part].entered
    return first_start if entered == NO_LIMIT else fill(first_start, entered)


@inlined
def _leave_downtime(
    line: RealLine, lanes: RealLanes, part: int, row: int, count: int, taken: Vector
) -> None:
    """Move the first `count` starts of the part out of the spells in which they may lie."""
    for place in range(count):
        operation = line.operations[line.route[part] + uint64(place)]
        start = load(lanes.starts, row + place)
        chosen = (
            load(lanes.chosen, row + place) if line.rules & CHOICE else fill(start, operation.first)
        )
        store(
            lanes.starts,
            row + place,
            true_start(line, lanes, operation, chosen, start, taken),
        )


@inlined
def _note_starts(line: RealLine, lanes: RealLanes, part: int, row: int, taken: Vector) -> None:
    first = int64(line.route[part])
    for place in range(int64(line.route[part + uint32(1)]) - first):
        operation = line.operations[uint64(first + place)]
        for machine in range(int64(operation.first), int64(operation.end)):
            note_start(
                lanes.state,
                machine,
                load(lanes.starts, row + place),
                _on(line.rules, lanes, row + place, machine, taken),
            )


@inlined
def _some_machine_waits(line: RealLine, state: Array) -> bool:
    """Whether, in any lane, a machine has yet to note its FIRST_START."""
    for machine in range(len(line.load)):
        if line.load[machine] and any_lane(
            equal(load(state, machine * MACHINE_ROWS + FIRST_START), line.never)
        ):
            return True
    return False


@inlined
def _send(
    line: RealLine, rules: int, lanes: RealLanes, part: int, row: int, clock: Vector, taken: Vector
) -> Vector:
    """One step. Delays only make a machine vacated later, so blocking need not wait for them."""
    if rules & DOWNTIME:
        _find_spells(line, rules, lanes, part, clock, taken)
    completion = _book_route(line, rules, lanes, part, row, clock, taken)
    if rules & WAITS:
        _limit_waits(line, rules, lanes, part, row, taken)
    return completion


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
    known_now = wanted & ~_MOVED_BY_PULL if rules & PULL else wanted
    opening = known_now & 1 << UNDERUTILIZATION != 0 and _some_machine_waits(line, lanes.state)

    for step in range(n_steps):
        part, takers, row = steps[step, 0], steps[step, 1], counters[_TRACED]
        own = line.parts[part]
        clock, taken = zero + own.ready, lane_mask(takers, zero)
        if line.wip_cap != NO_LIMIT and own.entered == NO_LIMIT:
            card_free = _nth_latest(lanes, uint64(_CAP_RING), line.cap_row)
            clock = maximum(clock, card_free + line.lead[part])
        # Each call is compiled for itself, without the code for the switches known to be off.
        limits = rules & (BUFFERS | WAITS)
        if not rules & (_MACHINE_RULES | limits):
            clock = _send(line, int64(0), lanes, part, row, clock, taken)
        elif rules & ~TRACE == BUFFERS:
            clock = _send(line, int64(BUFFERS), lanes, part, row, clock, taken)
        elif not rules & _MACHINE_RULES:
            clock = _send(line, limits, lanes, part, row, clock, taken)
        elif rules & _MACHINE_RULES == CHOICE:
            clock = _send(line, limits | CHOICE, lanes, part, row, clock, taken)
        elif rules & ~(PULL | TRACE) == DOWNTIME:
            clock = _send(line, int64(DOWNTIME), lanes, part, row, clock, taken)
        else:
            clock = _send(line, rules, lanes, part, row, clock, taken)

        n_operations = int64(line.route[part + uint32(1)]) - int64(line.route[part])
        if rules & DOWNTIME and wanted & _MOVED_BY_PULL:
            _leave_downtime(
                line,
                lanes,
                part,
                row,
                n_operations if rules & (PULL | TRACE) else min(n_operations, 1),
                taken,
            )
        if opening:
            _note_starts(line, lanes, part, row, taken)
            opening = _some_machine_waits(line, lanes.state)
        if line.wip_cap != NO_LIMIT:
            _remember(lanes, uint64(_CAP_RING), line.cap_row, line.wip_cap, clock & taken)
        if rules & (PULL | TRACE):
            store(lanes.starts, row + n_operations, clock)
            lanes.log[counters[_LOGGED], 0], lanes.log[counters[_LOGGED], 1] = part, takers
            counters[_TRACED] += n_operations + 1
            counters[_LOGGED] += 1
        tally(
            line,
            lanes.totals,
            part,
            _entered(line, part, load(lanes.starts, row)),
            clock,
            taken,
            known_now,
        )


@inlined
def _pull_route(
    line: RealLine,
    rules: int,
    lanes: RealLanes,
    part: int,
    row: int,
    taken: Vector,
    is_closing: bool,
) -> Vector:
    """Return the first start."""
    first, family = int64(line.route[part]), fill(taken, line.family[part])
    start = fill(taken, -line.horizon)  # The last operation stays where it is.
    for place in range(int64(line.route[part + uint32(1)]) - first - 1, -1, -1):
        operation, pushed = line.operations[uint64(first + place)], load(lanes.starts, row + place)
        deadline = start - (line.safety + operation.gap)
        for machine in range(int64(operation.first), _end(rules, operation)):
            here = _on(rules, lanes, row + place, machine, taken)
            busy = fill(
                start, line.busy[part, uint64(machine)] if rules & CHOICE else operation.busy
            )
            held = hold_back(
                line, rules, lanes.state, machine, busy, family, pushed, deadline, here, is_closing
            )
            start = where(here, held, start) if rules & CHOICE else held
        if (
            rules & TRACE
        ):  # Otherwise the lanes share these with their head, which needs them again.
            store(lanes.starts, row + place, start)
    return start


@helper
def _pull(line: RealLine, lanes: RealLanes, wanted: int) -> None:
    """Go back through all steps, the head's too, and start each operation as late as it may."""
    row, is_closing = lanes.counters[_TRACED], boolean(True)
    begin_pull(line, lanes.state)
    for step in range(lanes.counters[_LOGGED] - 1, -1, -1):
        part, completion = lanes.log[step, 0], load(lanes.starts, row - 1)
        row -= int64(line.route[part + uint32(1)]) - int64(line.route[part]) + 1
        taken = lane_mask(lanes.log[step, 1], completion)
        if is_closing or line.rules & (_MACHINE_RULES | TRACE):
            start = _pull_route(line, line.rules, lanes, part, row, taken, is_closing)
            is_closing = is_closing and _some_machine_waits(line, lanes.state)
        elif not any_lane(equal(taken, 0)):
            start = _pull_route(line, int64(0), lanes, part, row, fill(taken, -1), boolean(False))
        else:
            start = _pull_route(line, int64(0), lanes, part, row, taken, boolean(False))
        tally(
            line,
            lanes.totals,
            part,
            _entered(line, part, start),
            completion,
            taken,
            wanted & THROUGHPUTS,
        )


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
    """As on a plain line; not under pull, where all the starts would have to follow."""
    if line.rules & PULL:
        return False
    for row in range(len(lanes.state)):
        store(head.state, row, lanes.state[row, LANES - 1])
    for metric in range(N_METRICS):
        store(head.totals, metric, lanes.totals[metric, LANES - 1])
    for counter in range(len(lanes.counters)):
        head.counters[counter] = lanes.counters[counter]
    return True


@inlined
def _write_timetable(
    line: RealLine, lanes: RealLanes, completions: Array, operations: Array
) -> None:
    row = 0
    for step in range(lanes.counters[_LOGGED]):
        part = lanes.log[step, 0]
        for index in range(line.route[part], line.route[part + uint32(1)]):
            if operations.size:
                machine = (
                    first_lane(load(lanes.chosen, row))
                    if line.rules & CHOICE
                    else line.operations[index].first
                )
                write_operation(line, part, int64(machine), load(lanes.starts, row), operations)
            row += 1
        completions[part], row = first_lane(load(lanes.starts, row)), row + 1


@kernel
def score_rows(
    line: RealLine,
    lanes: RealLanes,
    steps: Array,
    sequences: Array,
    wanted: int,
    metrics: Array,
    completions: Array,
    operations: Array,
) -> None:
    """One sequence at a time, in all lanes. Under TRACE, with the timetables, in ticks."""
    for row in range(len(sequences)):
        for place in range(sequences.shape[1]):
            steps[place, 0], steps[place, 1] = sequences[row, place], ALL_LANES
        clear(line, lanes)
        work(line, lanes, lanes, steps, sequences.shape[1], wanted)
        conclude(line, lanes, wanted)
        for metric in range(N_METRICS):
            metrics[row, metric] = first_lane(load(lanes.totals, metric))
        if line.rules & TRACE:
            _write_timetable(line, lanes, completions[row], operations[row])
