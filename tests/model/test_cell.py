import pickle

import numpy as np
import pandas as pd
import pytest

from cellsched_pymoo import Cell

TIMES = [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"processing": [[1, -2]]}, "'P1' on 'M2' is -2.*negative"),
        ({"processing": [[1, np.nan]]}, "'M2' is nan"),
        ({"processing": [[1, 2], [3]]}, "ragged"),
        ({"processing": []}, "empty"),
        ({"processing": [[1, 2], [0, 0]]}, "'P2' has no operation"),
        ({"processing": [["a"]]}, "numbers only"),
        ({"processing": [[1e-9, 1e15]]}, "too widely"),
        ({"processing": np.ones((5001, 1))}, "limit is 5,000"),
        ({"processing": np.ones((1, 201))}, "limit is 200"),
        ({"processing": [[1, 0]], "setup": [[0, 1]]}, "no processing there"),
        ({"setup": [[1, 2, 3]]}, "setup must have shape"),
        ({"parts": ["a", "a"]}, "Duplicate part name 'a'"),
        ({"machines": ["a"]}, "Expected 2 machine names"),
        ({"quantity": [1, 1.5]}, "quantity of part 'P2'"),
        ({"due": [1, np.nan]}, "due of part 'P2'"),
        ({"changeover": 2}, "need family"),
        ({"family": ["a", "b"], "changeover": [[0, 1, 2]]}, "2 x 2 matrix"),
        ({"family": ["a", "b"], "changeover": {"a": {"b": 1}}}, "from family 'b' to 'a'"),
        ({"family": ["a", "b"], "changeover": -1}, "negative"),
        ({"quantitty": 2}, "Did you mean 'quantity'"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Cell(**{"processing": TIMES, **arguments})


def test_a_cell_cannot_change():
    times = np.array(TIMES, float)
    cell = pickle.loads(pickle.dumps(Cell(times)))
    times[0, 0] = 9
    assert cell == Cell(TIMES) != Cell(times)
    with pytest.raises(ValueError, match="read-only"):
        cell.processing[0, 0] = 9
    with pytest.raises(AttributeError):
        cell.parts = ("a", "b")


@pytest.mark.parametrize(
    ("changeover", "matrix"),
    [
        (3, [[0, 3], [3, 0]]),
        ([[0, 1], [2, 0]], [[0, 1], [2, 0]]),
        ([[[0, 1], [2, 0]]] * 2, [[0, 1], [2, 0]]),
        ({"a": {"b": 2}, "b": {"a": 1}}, [[0, 1], [2, 0]]),
        (pd.DataFrame([[0, 2], [1, 0]], index=["a", "b"], columns=["a", "b"]), [[0, 1], [2, 0]]),
    ],
)
def test_forms_of_changeover(changeover, matrix):
    cell = Cell(TIMES, family=["b", "a"], changeover=changeover)
    assert (cell.families, cell.family.tolist()) == (("b", "a"), [0, 1])
    assert cell.changeover.tolist() == [matrix, matrix]


def test_the_order_of_families_is_no_part_of_equality():
    cell = Cell(TIMES, family=["b", "a"], changeover=[[0, 1], [2, 0]])
    assert cell == Cell(TIMES, family=["b", "a"], families=["a", "b"], changeover=[[0, 2], [1, 0]])
    assert cell != Cell(TIMES, family=["b", "a"], families=["a", "b"], changeover=[[0, 1], [2, 0]])
