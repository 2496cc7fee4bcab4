"""Opens a data file, and tells its kind from its content."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from spc.errors import InputError
from spc.files.delimited import text_grid
from spc.files.grid import Grid
from spc.files.layout import Layout
from spc.files.records import is_json, json_grid
from spc.files.text import OLD_OFFICE, ZIP, opened, text_pieces
from spc.progress import progress

MAX_BYTES = 2_000_000_000

_MARKUP = ("<?xml", "<html", "<!doctype", "<table")


@contextmanager
def open_grid(path: Path, layout: Layout) -> Iterator[Grid]:
    name = str(path)
    with ExitStack() as stack:
        file = stack.enter_context(opened(path))
        if not file.seekable():  # a named pipe
            pipe, file = file, stack.enter_context(TemporaryFile())
            while file.tell() <= MAX_BYTES and (data := pipe.read(1 << 20)):
                file.write(data)
        size = file.seek(0, os.SEEK_END)
        if size > MAX_BYTES:
            raise InputError(f"{path} must be at most {MAX_BYTES:,} bytes long")
        advance = stack.enter_context(progress(f"Reading {path.name}"))

        def pieces(turn: int = 0, turns: int = 1) -> Iterator[str]:
            file.seek(0)
            for piece in text_pieces(file, name):
                yield piece
                advance((turn + file.tell() / max(size, 1)) / turns)

        file.seek(0)
        if file.read(4) in (ZIP, OLD_OFFICE):
            from spc.files.workbook import sheet_grid

            file.seek(0)
            yield sheet_grid(file, name, layout.sheet, advance)
        elif is_json(start := next(pieces(), "")):
            yield json_grid(lambda turn: pieces(turn, 2), start, name)
        elif start.lstrip()[:10].lower().startswith(_MARKUP):
            raise InputError(f"{path} is HTML or XML; open it in a spreadsheet, and save it as xlsx or CSV")
        else:
            yield text_grid(pieces(), name, layout.decimal)
