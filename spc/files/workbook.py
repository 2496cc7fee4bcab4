"""One sheet of an Excel or OpenDocument workbook, as a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from spc.errors import InputError, brief, did_you_mean
from spc.files.archive import check_archive
from spc.files.grid import SAMPLE, Block, Grid
from spc.files.layout import way_out
from spc.files.names import listed, matching
from spc.files.numbers import is_number
from spc.files.panics import panics_unprinted
from spc.files.sheet_cells import spelt_column
from spc.files.text import ZIP
from spc.progress import Advance

CELLS_AT_ONCE = 20_000

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def sheet_grid(file: IO[bytes], name: str, wanted: str | None, advance: Advance) -> Grid:
    with _refusing_damage(name):
        if file.read(len(ZIP)) == ZIP:
            check_archive(file, name)
        elif _ENCRYPTED in file.read():
            raise PasswordError
        file.seek(0)
        with CalamineWorkbook.from_filelike(file) as book:
            sheet = _only_sheet(book, name) if wanted is None else _named_sheet(book, name, wanted)
    return Grid(f"{name}, sheet {brief(sheet.name)}", _blocks(sheet, name, advance), "row", sheet=sheet.name)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        with panics_unprinted():
            yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # damage shows in many ways, and a panic in Rust is no Exception
        if isinstance(error, PasswordError) or "password" in str(error).lower():
            raise InputError(f"{name} is encrypted; save a copy without the password") from None
        raise InputError(
            f"{name} is a workbook that is damaged, or an archive or document of another kind; "
            "unpack it, or save it again as xlsx or CSV"
        ) from None


def _named_sheet(book: CalamineWorkbook, name: str, wanted: str) -> CalamineSheet:
    names = book.sheet_names
    found = matching(wanted, names) or [index for index in range(len(names)) if str(index + 1) == wanted]
    if len(found) != 1:
        hint = did_you_mean(wanted, names)
        raise InputError(f"{name} has no sheet {brief(wanted)} for {way_out('sheet')}; {hint}")
    return book.get_sheet_by_index(found[0])


def _only_sheet(book: CalamineWorkbook, name: str) -> CalamineSheet:
    """A cover sheet's few numbers, and hidden sheets, count only if there is nothing better."""
    best, chosen = (False, False, False), None
    names: list[str] = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        numbers = _most_numbers(sheet, name)
        rank = (numbers > 0, numbers > 2, about.visible == SheetVisibleEnum.Visible)
        if chosen is None or rank > best:
            best, names, chosen = rank, [], sheet
        if rank == best:
            names.append(about.name)
    if chosen is None or not best[0]:
        raise InputError(f"{name} holds no readings on any sheet; formulas must be saved with their results")
    if len(names) > 1:
        raise InputError(
            f"{name} has readings on the sheets {listed(names)}; choose one with {way_out('sheet')}"
        )
    return chosen


def _most_numbers(sheet: CalamineSheet, name: str) -> int:
    """In any one column, near the top."""
    top = next(_blocks(sheet, name, lambda share: None), None)
    if top is None:
        return 0
    return max(sum(map(is_number, spelt_column(column[:SAMPLE]))) for column in top.columns)


def _blocks(sheet: CalamineSheet, name: str, advance: Advance) -> Iterator[Block]:
    if sheet.start is None:
        return
    above, margin = sheet.start
    rows, line = islice(sheet.iter_rows(), above, None), above + 1
    while True:
        with _refusing_damage(name):
            some = list(islice(rows, max(CELLS_AT_ONCE // sheet.width, SAMPLE)))
        if not some:
            return
        columns = [("",) * len(some)] * margin + list(zip(*some, strict=True))
        yield Block(np.arange(line, line + len(some)), columns, spelt_column)
        line += len(some)
        advance((line - above) / sheet.height)
