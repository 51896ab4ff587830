import numpy as np

from cellsched_pymoo.algorithms.nepso.splicing import spliced


def test_a_child_is_a_head_and_then_the_other_parts_in_the_other_order():
    rng = np.random.default_rng(1)
    heads, tails = np.argsort(rng.random((2, 50, 12)))
    for head, tail, child in zip(heads, tails, spliced(heads, tails, rng).tolist(), strict=True):
        possible = [
            [*head[:n], *(part for part in tail if part not in head[:n])] for n in range(13)
        ]
        assert child in possible


def test_two_improvements_far_apart_are_mostly_joined():
    early, late, both = (np.arange(40) for _ in range(3))
    early[:6] = both[:6] = range(5, -1, -1)
    late[-6:] = both[-6:] = range(39, 33, -1)
    children = spliced(np.tile(early, (100, 1)), np.tile(late, (100, 1)), np.random.default_rng(1))
    assert (children == both).all(axis=1).mean() > 0.8
