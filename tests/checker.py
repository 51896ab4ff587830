"""Checks a schedule against the physical rules of its cell, without the timetable's code."""

from itertools import pairwise

import numpy as np


def assert_feasible(schedule, now=-1, is_reported=False):
    """What began before `now` was planned by another, and may since have been held up.

    If it `is_reported`, it may also have broken a limit, so those bind only parts yet to begin.
    """
    cell = schedule.cell
    slack = 1e-11 * (1 + schedule.completion.max())
    routes = [np.flatnonzero(~np.isnan(row)) for row in schedule.start]
    station = cell.station_index
    for part, route in enumerate(routes):
        assert station[route].tolist() == sorted(set(station[cell.processing[part] > 0]))
        assert cell.processing[part, route].all()
        lead = transport(cell, part, None, route[0])
        assert schedule.start[part, route[0]] >= cell.release[part] + lead - slack
        assert abs(schedule.entry[part] + lead - schedule.start[part, route[0]]) <= slack
        tail = transport(cell, part, route[-1], cell.n_machines - 1)
        assert abs(schedule.completion[part] - schedule.finish[part, route[-1]] - tail) <= slack
        for here, there in pairwise(route):
            wait = schedule.start[part, there] - earliest_start(schedule, part, here, there)
            assert wait >= -slack or schedule.start[part, there] < now
            if cell.max_wait is not None and not (
                is_reported and schedule.start[part, route[0]] < now
            ):
                assert schedule.wait[part, there] <= cell.max_wait[station[there]] + slack
                if cell.transfer is None or len(set(station)) == cell.n_machines:
                    assert wait <= cell.max_wait[station[there]] + slack
    for machine in range(cell.n_machines):
        assert_one_part_at_a_time(schedule, machine, now, slack)
    if cell.buffer is not None and not is_reported:
        assert_room_for_all(schedule, routes, slack)
    if schedule.wip_cap is not None:
        assert (
            most_at_once(zip(schedule.entry, schedule.completion, strict=True), slack)
            <= schedule.wip_cap
        )


def transport(cell, part, here, there):
    station = cell.station_index
    by_station = dict(zip(station, cell.transport[part], strict=True))
    first = 0 if here is None else station[here] + 1
    return sum(by_station[index] for index in range(first, station[there] + 1))


def earliest_start(schedule, part, here, there):
    """The start at which no transfer batch comes late, going through them one by one."""
    cell, quantity = schedule.cell, schedule.cell.quantity[part]
    batch = quantity if cell.transfer is None else int(min(cell.transfer[part], quantity))
    delivered = schedule.finish[part, here] + transport(cell, part, here, there)
    return max(
        delivered
        - max(quantity - done - batch, 0) * cell.processing[part, here]
        - (cell.setup[part, there] + done * cell.processing[part, there] if done else 0)
        for done in range(0, quantity, batch)
    )


def working_time(cell, machine, begin, end):
    spells = cell.all_downtime.get(cell.machines[machine], ())
    return end - begin - sum(max(min(end, to) - max(begin, at), 0) for at, to in spells)


def assert_one_part_at_a_time(schedule, machine, now, slack):
    cell, start, finish = schedule.cell, schedule.start[:, machine], schedule.finish[:, machine]
    worked = sorted(np.flatnonzero(~np.isnan(start)), key=start.__getitem__)
    for part in worked:
        assert start[part] < now or (
            abs(working_time(cell, machine, start[part], finish[part]) - cell.busy[part, machine])
            <= slack
        )
        spells = cell.all_downtime.get(cell.machines[machine], ())
        assert start[part] < now or not any(at <= start[part] < to for at, to in spells)
    for earlier, later in pairwise(worked):
        vacated, needed = finish[earlier] + schedule.blocked[earlier, machine], 0
        if cell.changeover is not None:
            needed = cell.changeover[machine, cell.family[earlier], cell.family[later]]
        assert vacated <= start[later] + slack
        assert (
            start[later] < now
            or working_time(cell, machine, vacated, start[later]) >= needed - slack
        )


def assert_room_for_all(schedule, routes, slack):
    """A part takes a place from its coming until its machine has been vacated for it."""
    cell, vacated = schedule.cell, schedule.finish + schedule.blocked
    stays = [[] for _ in cell.stations]
    for part, route in enumerate(routes):
        for here, there in pairwise(route):
            ahead = schedule.start[:, there] < schedule.start[part, there]
            come = vacated[part, here] + transport(cell, part, here, there)
            stays[cell.station_index[there]].append((come, vacated[ahead, there].max(initial=0)))
    for own, places in zip(stays, cell.buffer, strict=True):
        assert most_at_once(own, slack) <= places


def most_at_once(stays, slack):
    stays = list(stays)
    return max(
        (sum(begin <= at + slack < end for begin, end in stays) for at, _ in stays), default=0
    )
