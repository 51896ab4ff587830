"""What a plan has done by a given moment, if it has been kept."""

from collections.abc import Iterator

import numpy as np

from ..model.downtime import time_down
from ..model.past import Begun, Past, Promise, Setting
from ..model.schedule import Schedule


def past_of(schedule: Schedule, now: float) -> Past:
    cell, planned = schedule.cell, schedule._operations
    own = planned.where(planned.start < now)
    own = own.where(np.argsort(own.part, kind="stable"))
    times = np.column_stack([own.start, own.finish, own.changeover, own.vacated]).tolist()
    begun = (
        Begun(cell.parts[part], cell.machines[machine], *row)
        for part, machine, row in zip(own.part, own.machine, times, strict=True)
    )
    routes = np.split(planned.machine, np.flatnonzero(planned.is_first)[1:])
    promises = (
        Promise(
            cell.parts[part],
            tuple(cell.machines[machine] for machine in route),
            float(schedule.completion[part]),
            bool(schedule.tardiness[part] > 0),
        )
        for part, route in zip(schedule.sequence, routes, strict=True)
    )
    return Past(now, tuple(begun), tuple(_settings(schedule, now)), tuple(promises))


def _settings(schedule: Schedule, now: float) -> Iterator[Setting]:
    cell, past = schedule.cell, schedule.policy.past
    if cell.family is None or cell.families is None:
        return
    family = [cell.families[index] for index in cell.family]
    last = {each.machine: each.family for each in past.settings} if past else {}
    for machine, name in enumerate(cell.machines):
        own = schedule._operations.on(machine)
        n_begun = int(np.searchsorted(own.start, now))
        # The earlier setting may come from a part that this schedule no longer lists.
        if n_begun and not (past and name in last and own.start[n_begun - 1] < past.now):
            last[name] = family[own.part[n_begun - 1]]
        if name in last and n_begun == len(own.part):
            yield Setting(name, last[name], None, 0.0)
        elif name in last:
            start = float(own.start[n_begun])
            uptime = start - now - time_down(cell.all_downtime.get(name, ()), now, start)
            remaining = round(min(float(own.changeover[n_begun]), uptime), 9)
            yield Setting(name, last[name], family[own.part[n_begun]], remaining)
