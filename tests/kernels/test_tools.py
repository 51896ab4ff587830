"""The compiler's settings, structs and vectors."""

from typing import NamedTuple

import numba
import numpy as np
import pytest

from cellsched_pymoo.kernels.tools.jit import helper, kernel
from cellsched_pymoo.kernels.tools.structs import struct


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@struct
class Counter(NamedTuple):
    n: int
    values: np.ndarray


def test_a_kernel_that_is_small_enough_to_be_inlined_reads_its_struct_right():
    @helper
    def first(counter):
        return counter.values[0] + counter.n

    @kernel
    def successor(counter):
        return counter.n + 1

    @kernel
    def after_a_store(counter):
        counter.values[0] = 100
        return first(counter)

    counter = Counter(41, np.zeros(1, np.int64))
    assert (successor(counter), after_a_store(counter)) == (42, 141)
