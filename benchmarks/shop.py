"""A simulated shop that works to the lists and reports after each shift, for closed loops."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cellsched_pymoo import Cell, CellSchedulingProblem, Schedule, replan
from cellsched_pymoo.io import Result

Planner = Callable[[CellSchedulingProblem], Result]


@dataclass
class Trouble:
    """It all comes in the second shift, and the planner hears of it when that ends."""

    breakdown: tuple[str, float, float]
    scrapped: str  # the order that loses a third of its pieces at its first operation
    rush: str  # the order that was not in the first plan


@dataclass
class Shop:
    """`cell` is the truth, and has any rush order. Its machines are not in parallel."""

    cell: Cell
    seed: int
    shift: float
    trouble: Trouble | None = None
    variation: float = 0.2
    worked: dict[tuple[str, int], tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        rng, shape = np.random.default_rng(self.seed), self.variation**-2
        self.pace = rng.gamma(shape, 1 / shape, self.cell.processing.shape)

    def known(self, now: float) -> Cell:
        """The cell as the planner knows it."""
        cell, trouble = self.cell, self.trouble
        if trouble is None:
            return cell
        if now >= 2 * self.shift:
            return cell.replace(downtime={trouble.breakdown[0]: trouble.breakdown[1:]})
        return without(cell, trouble.rush)

    def work(self, plan: Schedule, now: float, is_out_of_turn: bool) -> None:
        """Begin every operation that the lists allow in the shift from now."""
        cell, names = self.cell, plan.cell.parts
        operations = [
            (names[part], int(machine), plan.entry[part] if plan.timing == "pull" else 0)
            for part in plan.sequence
            for machine in np.flatnonzero(plan.start[part] >= 0)
            if (names[part], machine) not in self.worked
        ]
        waiting = [each for each in operations if each[1] == 0]
        if is_out_of_turn and len(waiting) > 2:
            operations.remove(waiting[2])
            operations.insert(0, (*waiting[2][:2], 0))
        times = dict(self.worked)
        last = {m: name for name, m in sorted(times, key=times.__getitem__)}
        for name, machine, entry in operations:
            part = cell.parts.index(name)
            arrival = max(
                (times[name, m][1] for m in range(machine) if (name, m) in times), default=entry
            )
            ready = 0.0
            if machine in last:
                ready = times[last[machine], machine][1]
                if cell.changeover is not None:
                    old = cell.family[cell.parts.index(last[machine])]
                    ready += cell.changeover[machine, old, cell.family[part]]
            start = max(now, arrival, ready, cell.release[part])
            busy = (
                cell.setup[part, machine]
                + self._lot(name, machine) * cell.processing[part, machine]
            )
            times[name, machine] = self._around_breakdown(
                machine, start, busy * self.pace[part, machine]
            )
            last[machine] = name
        self.worked = {key: own for key, own in times.items() if own[0] < now + self.shift}

    def report(self, now: float) -> list[tuple]:
        rows = []
        for (name, machine), (start, finish) in self.worked.items():
            is_done = finish <= now
            pieces = self._lot(name, machine + 1) if is_done else None
            rows.append(
                (name, self.cell.machines[machine], start, finish if is_done else None, pieces)
            )
        return rows

    @property
    def is_busy(self) -> bool:
        return len(self.worked) < np.count_nonzero(self.cell.processing)

    @property
    def tardiness(self) -> np.ndarray:
        ends = [
            max(own[1] for (n, _), own in self.worked.items() if n == name)
            for name in self.cell.parts
        ]
        return np.maximum(ends - self.cell.due, 0)

    def _lot(self, name: str, machine: int) -> int:
        part = self.cell.parts.index(name)
        is_short = (
            self.trouble
            and name == self.trouble.scrapped
            and self.cell.processing[part, :machine].any()
        )
        return int(self.cell.quantity[part] - (self.cell.quantity[part] // 3 if is_short else 0))

    def _around_breakdown(self, machine: int, start: float, busy: float) -> tuple[float, float]:
        if self.trouble and self.cell.machines[machine] == self.trouble.breakdown[0]:
            begin, end = self.trouble.breakdown[1:]
            start = end if begin <= start < end else start
            busy += (end - begin) * (start < begin < start + busy)
        return round(start, 2), round(round(start, 2) + busy, 2)


def without(cell: Cell, name: str) -> Cell:
    kept = [part for part, own in enumerate(cell.parts) if own != name]
    by_part = "processing", "setup", "quantity", "release", "due", "weight"
    return Cell(
        **{key: getattr(cell, key)[kept] for key in by_part},
        parts=[cell.parts[part] for part in kept],
        machines=cell.machines,
        family=None if cell.family is None else [cell.families[f] for f in cell.family[kept]],
        families=cell.families,
        changeover=cell.changeover,
        variation=None if cell.variation is None else cell.variation[kept],
    )


def closed_loop(shop: Shop, first: Result, planner: Planner) -> list[Result]:
    """The replans, one after each shift. Each is checked against what the shop reported."""
    results, now = [first], 0.0
    while True:
        shop.work(results[-1].schedule, now, is_out_of_turn=now == shop.shift)
        now += shop.shift
        if not shop.is_busy:
            return results[1:]
        results.append(
            planner(replan(shop.known(now), results[-1], now, progress=shop.report(now)))
        )
        plan = results[-1].schedule
        is_new = plan.start >= 0
        for name, machine, start, finish, _ in shop.report(now):
            at = plan.cell.parts.index(name), plan.cell.machines.index(machine)
            is_new[at] = False
            if abs(plan.start[at] - start) > 1e-6 or (
                finish and abs(plan.finish[at] - finish) > 1e-6
            ):
                raise AssertionError(f"{name} on {machine} is not as it was reported.")
        if (plan.start[is_new] < now).any():
            raise AssertionError("An operation that was not reported starts before now.")


def keeping(order: Callable[[CellSchedulingProblem], np.ndarray]) -> Planner:
    """A planner who does not search, but hands out new lists for this sequence."""

    def planner(problem: CellSchedulingProblem) -> Result:
        X = problem.sequences(order(problem))
        return Result(problem, X, problem.evaluate(X))

    return planner


def as_it_is(problem: CellSchedulingProblem) -> np.ndarray:
    """The plan in force, with new orders put in by their due times."""
    return Result(problem, np.empty((0, 0)), np.empty((0, 0))).today_order


def by_due_date(problem: CellSchedulingProblem) -> np.ndarray:
    return problem.cell.due_date_order()
