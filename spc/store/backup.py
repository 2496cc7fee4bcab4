"""A whole copy of a store, which may be in use."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from spc.errors import InputError
from spc.files.output import draft_beside
from spc.store.opening import failure, for_reading, require_sound


def back_up(path: Path, copy: Path) -> None:
    """A copy of the file alone would lack what is still in its log."""
    if any(os.path.lexists(f"{copy}{end}") for end in ("", "-wal")):
        raise InputError(f"{copy} exists, and a backup replaces nothing; choose another name")
    with closing(for_reading(path)) as source:
        draft = draft_beside(copy)
        try:
            draft.touch(path.stat().st_mode & 0o666 | 0o600, exist_ok=False)
        except OSError as error:
            raise InputError(f"cannot write {copy}: {error.strerror}") from None
        try:
            with closing(sqlite3.connect(draft)) as target:
                source.backup(target)
                require_sound(target)
                target.execute("PRAGMA journal_mode = DELETE")  # one file, which can be read anywhere
            draft.replace(copy)
        except sqlite3.OperationalError as error:
            raise failure(copy, error) from None
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path} is damaged ({error}); no backup was made") from None
        finally:
            for end in ("", "-wal", "-shm", "-journal"):
                Path(f"{draft}{end}").unlink(missing_ok=True)
