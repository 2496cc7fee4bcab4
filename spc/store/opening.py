"""Opens a store only once it is known to be one, of a format that is understood, and not in use."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from spc.errors import InputError
from spc.store.schema import APPLICATION, FORMAT

MAGIC = b"SQLite format 3\0"
CHECKED_WHOLE = 200_000_000  # bytes; reading a larger file through would hold up a restart
UNTOUCHED = "It was left as it is; restore a backup, or name another file"


class StoreError(OSError):
    """The store could not be read or written. Nothing of the work in hand was kept."""


def failure(path: Path, error: sqlite3.Error) -> StoreError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return StoreError(f"{path} is damaged ({error}); restore a backup")
    causes = {
        "SQLITE_FULL": "the disk is full",
        "SQLITE_IOERR": "the disk is full or failing",
        "SQLITE_BUSY": "another program is writing to it",
    }
    cause = next((cause for code, cause in causes.items() if name.startswith(code)), str(error))
    return StoreError(f"cannot write {path}: {cause}; what it already holds is safe")


def damage(what: str) -> sqlite3.DatabaseError:
    """SQLite checks its own pages, but not what stands in a cell."""
    error = sqlite3.DatabaseError(f"{what} cannot be read")
    error.sqlite_errorname = "SQLITE_CORRUPT"
    return error


def for_reading(path: Path) -> sqlite3.Connection:
    """Possible while a service writes."""
    if not inspect(path, whole=False):
        raise InputError(f"there is no store at {path}; spc serve and spc run --state make one")
    return _read_only(path)


def inspect(path: Path, whole: bool = True) -> bool:
    """Whether there is a store already. Anything else that is there is refused, and not changed."""
    if not _has_content(path):
        return False
    try:
        with closing(_read_only(path)) as db:
            application, version = (
                db.execute(f"PRAGMA {key}").fetchone()[0] for key in ("application_id", "user_version")
            )
            if not (application or version or db.execute("SELECT 1 FROM sqlite_master").fetchone()):
                return False  # its making was cut short
            if application != APPLICATION:
                raise InputError(f"{path} is another program's database, not a store of spc. {UNTOUCHED}")
            if version != FORMAT:
                raise InputError(
                    f"{path} has format {version}, and this spc-adjust reads format {FORMAT}; "
                    "a higher one needs a newer spc-adjust. It was left as it is"
                )
            if whole and path.stat().st_size <= CHECKED_WHOLE:
                require_sound(db)
    except sqlite3.OperationalError as error:
        raise InputError(f"cannot open {path}: {error}") from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged ({error}). {UNTOUCHED}") from None
    return True


def require_sound(db: sqlite3.Connection) -> None:
    if (finding := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(finding.splitlines()[-1])


def lock(path: Path) -> sqlite3.Connection:
    """Held until it is closed, or the process ends in any way. SQLite's own locks last one transaction."""
    beside = os.path.realpath(path) + "-lock"
    try:
        held = sqlite3.connect(beside, timeout=1, isolation_level=None)
    except sqlite3.Error as error:
        cause = error if path.parent.is_dir() else "its folder does not exist"
        raise InputError(f"cannot open {path}: {cause}") from None
    try:
        held.execute("PRAGMA journal_mode = OFF")
        held.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        held.close()
        if error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise InputError(
                f"{path} is in use by another spc process; stop that one, or name another file"
            ) from None
        raise InputError(f"cannot lock {path} through {beside}: {error}") from None
    return held


def _has_content(path: Path) -> bool:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file; name a file for the store, such as plant.db")
    try:
        with path.open("rb") as file:
            start = file.read(len(MAGIC))
    except FileNotFoundError:
        return False
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from None
    log = Path(os.path.realpath(path) + "-wal")
    if start != MAGIC and (start or (log.exists() and log.stat().st_size)):
        raise InputError(f"{path} is damaged, or not a store of spc. {UNTOUCHED}")
    return bool(start)


def _read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, isolation_level=None)
