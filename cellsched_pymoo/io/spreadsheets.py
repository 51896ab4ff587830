"""Tables as CSV and xlsx, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence

from .reading.words import is_formula

Rows = Sequence[Sequence[object]]
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MAX_TEXT = 32_767  # Excel's limit for one cell


def csv_bytes(rows: Iterable[Sequence[object]], separator: str = ",") -> bytes:
    """Text that a spreadsheet would run gets a leading apostrophe, which `read_cell` removes."""

    def spelt(value: object) -> object:
        if isinstance(value, str):
            return f"'{value}" if is_formula(value) else value
        return spelt_number(value) if isinstance(value, float) else value

    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerows(map(spelt, row) for row in rows)
    text = stream.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark.


def spelt_number(value: float) -> str:
    return repr(float(value)).removesuffix(".0") if math.isfinite(value) else ""


def xlsx_bytes(sheets: Mapping[str, Rows], keywords: str = "") -> bytes:
    """A workbook with one table a sheet; the first row of each is its header."""
    from openpyxl import Workbook  # Here, so that those who write CSV do not wait for it.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def entry(value: object, bold: bool) -> object:
        if isinstance(value, float) and not math.isfinite(value):
            return None
        if isinstance(value, float) and float(f"{value:.15g}") != value:
            cell = WriteOnlyCell(sheet, spelt_number(value))  # openpyxl would drop a digit.
            cell.data_type = "n"
            return cell
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        cell = WriteOnlyCell(sheet, _ILLEGAL.sub(" ", value)[:_MAX_TEXT])
        cell.data_type = "s"
        if is_formula(value):
            cell.quotePrefix = True  # So that it stays text when it is edited.
        if bold:
            cell.font = Font(bold=True)
        return cell

    book = Workbook(write_only=True)
    book.properties.creator, book.properties.keywords = "cellsched", keywords
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(*rows[:200], strict=False), 1):
            width = max(len(value) if isinstance(value, str) else 8 for value in column)
            sheet.column_dimensions[get_column_letter(index)].width = min(width + 3, 60)
        for line, row in enumerate(rows):
            sheet.append([entry(value, line == 0) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
