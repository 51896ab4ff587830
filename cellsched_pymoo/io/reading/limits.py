"""Refusing a sheet that is past the cell limits, without reading it to its end."""

from collections.abc import Sequence, Sized

from ...model.checks import MAX_MACHINES, MAX_PARTS
from .options import CellFileError
from .words import role_of

_MARGIN = 100  # titles, totals and columns that are not machines
_MAX_WIDTH = 16_384  # a spreadsheet's
_TOP = 30
_CHECKPOINTS = frozenset(
    [MAX_MACHINES + _MARGIN, *((MAX_PARTS + _MARGIN) * 2**power for power in range(12))]
)


def check_width(source: str, values: Sized) -> None:
    if len(values) > _MAX_WIDTH:
        raise _refusal(source)


def check_so_far(source: str, rows: Sequence[tuple[int, list[str]]]) -> None:
    """Call this after each row."""
    if len(rows) not in _CHECKPOINTS:
        return
    top = [entries for _, entries in rows[:_TOP]]
    if max(sum(map(bool, entries)) for entries in top) > 3 * MAX_MACHINES + _MARGIN:
        raise _refusal(source)
    if len(rows) <= MAX_PARTS:
        return
    # Only lists of operations or of changeovers have more rows than the cell has parts.
    roles = {role_of(entry): column for entries in top for column, entry in enumerate(entries)}
    if {"machine", "operation"} & set(roles):
        column = roles.get("part", roles.get("label", 0))
        is_allowed = (
            len({"".join(entries[column : column + 1]) for _, entries in rows})
            <= MAX_PARTS + _MARGIN
        )
    else:
        is_allowed = any("from" in "".join(entries[:2]).casefold() for _, entries in rows)
    if not is_allowed:
        raise _refusal(source)


def _refusal(source: str) -> CellFileError:
    return CellFileError(
        f"{source} is past the limit of {MAX_PARTS:,} parts and {MAX_MACHINES} machines."
    )
