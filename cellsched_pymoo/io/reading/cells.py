"""Reading a cell from a file or a DataFrame."""

import logging
import re
import warnings
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...model import Cell, checks
from ..formats import CELL, RESULT
from .assembly import Sheets, assemble, sheets_of
from .changeovers import read_changeovers
from .documents import cell_arguments, document_sheet, parse_json
from .numbers import Numbers
from .options import CellFileError, Context, Note, ReadOptions, ReadWarning, option
from .sheet import Sheet
from .side_tables import split_tables
from .tables import find_table
from .text import decode, text_sheet
from .workbook import Workbook

MAX_BYTES = 20_000_000


class Reading(NamedTuple):
    """A cell, what was inferred on the way, and the unit of its times if the file tells."""

    cell: Cell
    notes: list[Note]
    unit: str | None


def read_cell(path: str | PathLike[str], **options: Any) -> Cell:
    """Read a cell from CSV, TSV, text, xlsx or JSON. docs/files.md lists layouts and options.

    Each guess is a `ReadWarning`; what the file made plain is logged at level INFO.
    """
    return _announced(read_with_notes(path, **options))


def read_with_notes(path: str | PathLike[str], **options: Any) -> Reading:
    """As `read_cell`, but what was inferred is returned and not announced."""
    context = _context(options)
    source, data = str(path), _contents(path)
    if data.startswith(b"PK\x03\x04"):
        book = Workbook(data, source)
        _recognise_stamp(book.book.properties.keywords or "", source, context)
        return _from_sheets(sheets_of(book, context), context)
    text = decode(data, source, context)
    if Path(path).suffix.lower() == ".json" or re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return _from_document(parse_json(text, source), source, context)
    if _recognise_stamp(text, source, context):
        text = re.sub(r"^[^\r\n]*", "", text)
    main, below = split_tables(text_sheet(text, source, context))
    sheets = Sheets(main, sides=[side for side in below if side[0] != "changeover"])
    sheets.changeovers = [(sheet, None) for kind, sheet in below if kind == "changeover"]
    return _from_sheets(sheets, context)


def cell_from_frame(frame: Any, **options: Any) -> Cell:
    """Read a pandas DataFrame as `read_cell` reads a sheet. Its index may name the parts."""
    if not (hasattr(frame, "columns") and hasattr(frame, "itertuples")):
        raise ValueError(f"cell_from_frame needs a pandas DataFrame; got {type(frame).__name__}.")
    is_counted = frame.index.names == [None] and frame.index.dtype.kind == "i"
    is_unheaded = list(frame.columns) == list(range(frame.shape[1]))
    headings = [f"M{column + 1}" for column in frame.columns] if is_unheaded else [*frame.columns]
    flat = frame if is_counted else frame.reset_index(allow_duplicates=True)
    corner = [] if is_counted else [name or "" for name in frame.index.names]
    columns = [flat.iloc[:, column] for column in range(flat.shape[1])]
    values = [column.to_numpy() if column.dtype.kind == "f" else column for column in columns]
    sheet = Sheet.of("The DataFrame", [[*corner, *headings], *zip(*values, strict=True)])
    ids = (
        {"ids": False}
        if is_unheaded and is_counted and frame.dtypes.iloc[:1].map(lambda t: t.kind in "if").all()
        else {}
    )
    return _announced(_from_sheets(Sheets(sheet), _context({"header": 1, **ids, **options})))


def _context(options: dict[str, Any]) -> Context:
    checks.no_unknown_keywords(ReadOptions, options)
    return Context(ReadOptions(**options))


def _contents(path: str | PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CellFileError(f"{path} cannot be read: {error.strerror}.") from error
    if len(data) > MAX_BYTES:
        raise CellFileError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CellFileError(f"{path} is an old .xls workbook, or has a password. Save it as .xlsx.")
    return data


def _recognise_stamp(text: str, source: str, context: Context) -> bool:
    """A file from `write_cell` has its parts in rows, whatever their names suggest."""
    stamp = re.match(rf'"?(?:# )?{CELL.name} version (\d{{1,9}})', text)
    if stamp:
        CELL.check_version(int(stamp[1]), source)
        context.is_stamped = True
        context.options = replace(context.options, layout=context.options.layout or "parts_in_rows")
    return bool(stamp)


def _from_document(document: Any, source: str, context: Context) -> Reading:
    if isinstance(document, dict) and document.get("format") == RESULT.name:
        document = RESULT.checked(document, source).get("cell")
    if isinstance(document, dict) and document.get("format") == CELL.name:
        CELL.checked(document, source)
    arguments = cell_arguments(document, source, context)
    if arguments is None:
        return _from_sheets(Sheets(document_sheet(document, source, context)), context)
    return _finished(arguments, source, context.options.unit, context)


def _from_sheets(sheets: Sheets, context: Context) -> Reading:
    if context.options.changeover is not None:
        sheets.changeovers = []
    draft, unit = assemble(sheets, context)
    if not draft.times["processing"].any():
        raise CellFileError(f"{sheets.main.source} holds no times: every machine is blank or 0.")
    return _finished(draft.arguments(), sheets.main.source, unit, context)


def _finished(
    arguments: dict[str, Any], source: str, unit: str | None, context: Context
) -> Reading:
    try:
        cell = Cell(**arguments)
    except ValueError as error:
        raise CellFileError(f"{source}: {error}") from None
    for machine in np.flatnonzero(cell.load == 0):
        context.warn(f"No part is worked on {cell.machines[machine]}.")
    if context.options.changeover is not None:
        cell = _with_changeover(cell, source, unit, context)
    elif cell.family is not None and cell.changeover is None:
        context.warn(
            "Families have no effect without changeovers: give "
            f"{option('changeover', 'TIME_OR_FILE')}."
        )
    if (
        cell.due is not None
        and cell.due.min() > 100 * cell.busy.sum()
        and np.isfinite(cell.due).any()
    ):
        context.warn(
            "The due times lie far beyond all the work. If they are dates, write them as "
            "2026-03-25."
        )
    return Reading(cell, list(context.notes), unit)


def _with_changeover(cell: Cell, source: str, unit: str | None, context: Context) -> Cell:
    given = context.options.changeover
    if cell.family is None or cell.families is None:
        raise CellFileError(f"{source} needs a family column for the changeovers.")
    if isinstance(given, Real) or not isinstance(given, str | PathLike):
        return cell.replace(changeover=given)
    own = Context(
        ReadOptions(unit=unit, decimal=context.options.decimal, encoding=context.options.encoding)
    )
    own.notes, data = context.notes, _contents(given)
    if data.startswith(b"PK\x03\x04"):
        book = Workbook(data, str(given))
        sheets = [
            (book.sheet(title), title if len(book.titles) > 1 else None) for title in book.titles
        ]
    else:
        sheets = [(text_sheet(decode(data, str(given), own), str(given), own), None)]
    tables = [
        (find_table(sheet, own), machine)
        for sheet, machine in sheets
        if sheet.rows or len(sheets) == 1
    ]
    numbers = Numbers([table for table, _ in tables], sheets[0][0].separator, own)
    family = [cell.families[index] for index in cell.family]
    changed = cell.replace(**read_changeovers(tables, family, list(cell.machines), numbers))
    if unit is None and numbers.unit is not None:
        raise CellFileError(
            f"{given} has a unit and {source} has none. Give {option('unit', numbers.unit)}."
        )
    return changed


def _announced(reading: Reading) -> Cell:
    for note in reading.notes:
        if note.is_doubt:
            warnings.warn(note.text, ReadWarning, stacklevel=3)
        else:
            logging.getLogger("cellsched_pymoo").info("%s", note.text)
    return reading.cell
