"""What the floor reports of an operation."""

from typing import NamedTuple


class Report(NamedTuple):
    """Times are working times, and None where they are not given. `place` is for messages."""

    place: str
    part: str
    machine: str
    started: float | None
    finished: float | None = None
    pieces: float | None = None
    step: int | None = None  # from 1, for a part that comes to a machine twice
    is_off_shift: bool = False
