"""The one writer of a store."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from spc.errors import InputError
from spc.store.opening import failure, inspect, lock
from spc.store.schema import APPLICATION, FORMAT, TABLES

PRAGMAS = (
    "synchronous = FULL",  # of the connection, not of the file
    "cache_size = -16000",  # kilobytes
    "wal_autocheckpoint = 4000",  # pages
    "journal_size_limit = 67108864",
    "temp_store = MEMORY",
)


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        inspect(path, whole=False)  # so that no lock appears beside a file that is not ours
        with ExitStack() as stack:
            stack.callback(lock(path).close)
            exists = inspect(path)
            with self.translated():
                self.db = sqlite3.connect(path.resolve(), timeout=1, isolation_level=None)
                stack.callback(self.db.close)
                if self.db.execute("PRAGMA journal_mode = WAL").fetchone()[0] != "wal":
                    raise InputError(f"{path} must lie on a local disk, where SQLite can keep a log")
                for pragma in PRAGMAS:
                    self.db.execute(f"PRAGMA {pragma}")
            if not exists:
                self._create()
            self._held = stack.pop_all()

    def close(self) -> None:
        self._held.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """On the disk once the block has ended well, and otherwise as if never begun."""
        with self.translated():
            self.db.execute("BEGIN IMMEDIATE")
            try:
                yield
                self.db.execute("COMMIT")
            except BaseException:
                with suppress(sqlite3.Error):  # after a full disk SQLite has already rolled back
                    self.db.execute("ROLLBACK")
                raise

    @contextmanager
    def part(self) -> Iterator[None]:
        """Within a transaction, work that may fail alone."""
        self.db.execute("SAVEPOINT part")
        try:
            yield
        except Exception:
            if self.db.in_transaction:
                self.db.execute("ROLLBACK TO part")
            raise
        finally:
            if self.db.in_transaction:
                self.db.execute("RELEASE part")

    @contextmanager
    def translated(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise failure(self.path, error) from None

    def _create(self) -> None:
        with self.transaction():
            for table in TABLES:
                self.db.execute(table)
            self.db.execute(f"PRAGMA application_id = {APPLICATION}")
            self.db.execute(f"PRAGMA user_version = {FORMAT}")
