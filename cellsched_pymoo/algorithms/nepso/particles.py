"""The motion of a particle swarm over position values."""

import numpy as np

from ...problems.encoding import reposition, spv
from ...util.arrays import Array

MAX_SPEED = 4.0
COGNITIVE = SOCIAL = 2.0


class Particles:
    """Positions that decode by SPV, with their velocities. One row a particle."""

    def __init__(self, sequences: Array, rng: np.random.Generator) -> None:
        self.positions = reposition(rng.uniform(0, sequences.shape[1], sequences.shape), sequences)
        self.velocities = rng.uniform(-MAX_SPEED, MAX_SPEED, sequences.shape)  # Eq. 15

    def fly(
        self, inertia: float, own_best: Array, leader: Array, rng: np.random.Generator
    ) -> Array:
        """Move towards the two sets of positions, and return the sequences arrived at."""
        own_pull, social_pull = rng.random((2, *self.positions.shape))
        velocities = (
            inertia * self.velocities
            + COGNITIVE * own_pull * (own_best - self.positions)
            + SOCIAL * social_pull * (leader - self.positions)
        )
        self.velocities = np.clip(velocities, -MAX_SPEED, MAX_SPEED)
        self.positions = self.positions + self.velocities
        return spv(self.positions)

    def repair(self, sequences: Array) -> None:
        """The SPV repair, after a local search has changed the sequences."""
        self.positions = reposition(self.positions, sequences)

    def at(self, sequences: Array) -> Array:
        """The positions at which the particles would decode to the sequences."""
        return reposition(self.positions, sequences)
