"""From the bytes of an xlsx file to sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .limits import check_so_far
from .options import CellFileError
from .sheet import Row, Sheet, as_text
from .words import role_of

MAX_UNPACKED = 200_000_000


class Workbook:
    """Reads a sheet only when it is asked for."""

    def __init__(self, data: bytes, source: str) -> None:
        self.data, self.source = data, source
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED:
                raise CellFileError(
                    f"{source} unpacks to {size / 1e6:,.0f} MB; the limit is "
                    f"{MAX_UNPACKED // 10**6} MB. Copy the times to a workbook of their own."
                )
            self.has_formulas = any(
                re.search(rb"<(\w+:)?f[ >/]", archive.read(name))
                for name in archive.namelist()
                if "worksheets/" in name
            )
            self.book = self._open(data_only=True)
        self.titles: list[str] = [sheet.title for sheet in self.book.worksheets]
        self.hidden = {sheet.title for sheet in self.book if sheet.sheet_state != "visible"}

    def sheet(self, title: str) -> Sheet:
        source, rows = f"{self.source}, sheet {title}", []
        blanks: set[tuple[int, int]] = set()
        with self._reading():
            for line, cells in enumerate(_cells(self.book[title]), 1):
                if any(entries := [as_text(cell.value) for cell in cells]):
                    rows.append(Row(line, entries))
                    check_so_far(source, rows)
                if self.has_formulas:
                    blanks.update(
                        (line, column)
                        for column, cell in enumerate(cells)
                        if cell.value is None and cell.data_type == "n"
                    )
            if blanks:
                self._refuse_uncomputed(title, source, blanks)
        return Sheet(source, rows)

    def _refuse_uncomputed(self, title: str, source: str, blanks: set[tuple[int, int]]) -> None:
        """A formula with no stored result looks blank, and would pass for a skipped machine."""
        totals: set[int] = set()
        for line, cells in enumerate(_cells(self._open(data_only=False)[title]), 1):
            labels = [c for c, cell in enumerate(cells) if role_of(str(cell.value)) == "total"]
            if labels and not any(cell.value is not None for cell in cells[: labels[0]]):
                continue
            totals.update(labels)
            for column, cell in enumerate(cells):
                if cell.data_type == "f" and (line, column) in blanks and column not in totals:
                    raise CellFileError(
                        f"{source}, line {line}, column {cell.column_letter}: the formula "
                        f"{cell.value!r} has no stored result. Open the workbook and save it again."
                    )

    def _open(self, data_only: bool) -> Any:
        import openpyxl  # Here, so that those who read CSV do not wait for it.

        return openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=data_only)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
                yield
        except CellFileError:
            raise
        except Exception as error:  # A damaged archive fails in too many ways to list.
            raise CellFileError(
                f"{self.source} cannot be read as an xlsx workbook ({error}). Save it again as "
                ".xlsx or CSV."
            ) from None


def _cells(sheet: Any) -> Any:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    return sheet.iter_rows()
