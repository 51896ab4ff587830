"""WIP that one can count, against counting it."""

import numpy as np
import pytest
from hypothesis import given

from cellsched_pymoo import Cell, Schedule

from support import real_cells, seeds, shuffled


def test_three_orders_by_hand():
    # In the line: A from 0 to 6, B from 2 to 10 and C from 4 to 14.
    plan = Schedule(Cell([[2, 4]] * 3), range(3))
    assert (plan.lead_time, plan.average_wip, plan.peak_wip) == (8, 24 / 14, 3)
    assert plan.overall_utilization.tolist() == [6 / 14, 12 / 14]
    assert plan.utilization.tolist() == [1, 1]


def test_downtime_is_not_idleness():
    plan = Schedule(Cell([[2, 4]] * 3, downtime={"M1": [(8, 10), (13, 20)]}), range(3))
    assert plan.overall_utilization[0] == 6 / 11


def test_a_second_machine_that_shortens_every_order_shortens_the_lead_time():
    cell = Cell([[1, 9]] * 6)
    one, two = (Schedule(each, range(6)) for each in (cell, cell.with_parallel({"M2": 2})))
    assert two.metrics["mean_wip"] > one.metrics["mean_wip"]
    assert two.lead_time < one.lead_time


@given(real_cells(8, scales=(1,)), seeds)
def test_against_counting_between_events(case, seed):
    cell, options = case
    plan = Schedule(cell, shuffled(cell, seed), **options)
    moments = np.unique([plan.entry, plan.completion])
    middles = (moments[:-1] + moments[1:])[:, None] / 2
    counts = ((plan.entry < middles) & (middles < plan.completion)).sum(axis=1)
    assert plan.average_wip == pytest.approx(np.average(counts, weights=np.diff(moments)))
    assert plan.peak_wip == counts.max() <= (plan.wip_cap or cell.n_parts)
    assert not (plan.overall_utilization > plan.utilization + 1e-9).any()
