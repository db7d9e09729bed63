"""Keeping a SQLite store usable on a full disk.

Every write, a deletion too, first needs room in the write-ahead log. So a spare file beside the
store holds some back, for the writes by which a caller makes more.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

MOST_SPARE_BYTES = 2**23
TIGHT_BYTES = 2**30  # With less than this free, a deleted job's room goes back to the disk.
PAGE_BYTES = 4096
INCREMENTAL = 2


class Room:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine, self._store = engine, Path(str(engine.url.database)).resolve()
        self._spare = self._store.with_name(f"{self._store.name}-spare")

    @property
    def step_pages(self) -> int:
        """How much the log may hold before it is emptied into the store."""
        return max(1, self._spare_bytes() // PAGE_BYTES // 4)

    def check_fits(self, size: int) -> None:
        """A value that fits in the log but not in the store as well would stay stuck there."""
        if size > self._spare_bytes() // 4 and self._free() < 2 * size:
            full = sqlite3.OperationalError("database or disk is full")
            full.sqlite_errorcode = sqlite3.SQLITE_FULL
            raise full

    @contextmanager
    def opening(self) -> Iterator[None]:
        """Let a server start on a full disk, and make the store one that can shrink."""
        with self._spare_lent():
            yield
            with self._driver() as database:
                is_rigid = _pragma(database, "auto_vacuum") != INCREMENTAL
                if is_rigid and self._free() > 3 * self._store.stat().st_size:
                    database.executescript(f"PRAGMA auto_vacuum = {INCREMENTAL}; VACUUM")

    @contextmanager
    def freeing(self) -> Iterator[sa.Connection]:
        """Begin a transaction that ends or deletes a job, and may use the spare room."""
        with self._engine.connect() as connection, self._spare_lent():
            is_tight = self._free() < TIGHT_BYTES
            # Wiping copies a whole job into the log. Shrinking leaves no trace of it either.
            connection.exec_driver_sql(f"PRAGMA secure_delete = {'FAST' if is_tight else 'ON'}")
            yield connection
            connection.commit()
            if is_tight:
                self._shrink()

    def tidy(self) -> None:
        """Make up the spare file, and shrink a store whose disk has filled since a deletion."""
        if self._free() > 2 * self._spare_bytes():  # Or it may be lent to another process.
            self._fill_spare()
        if self._free() < TIGHT_BYTES:
            with self._driver() as database:
                if _can_shrink(database):
                    with self._spare_lent():
                        self._shrink()

    def _shrink(self) -> None:
        """Go in steps, each of which fits in the spare room."""
        with self._driver() as database:
            while not _pragma(database, "wal_checkpoint(TRUNCATE)") and _can_shrink(database):
                database.executescript(f"PRAGMA incremental_vacuum({self.step_pages})")

    @contextmanager
    def _spare_lent(self) -> Iterator[None]:
        if is_needed := self._free() < self._spare_bytes():
            self._spare.unlink(missing_ok=True)
        try:
            yield
        finally:
            if is_needed:
                self._fill_spare()

    def _fill_spare(self) -> None:
        with suppress(OSError), self._spare.open("ab", buffering=0) as spare:
            if (missing := self._spare_bytes() - spare.tell()) > 0:
                spare.write(os.urandom(missing))  # Some file systems keep zeros in no room.

    def _spare_bytes(self) -> int:
        return min(MOST_SPARE_BYTES, shutil.disk_usage(self._store.parent).total // 8)

    def _free(self) -> int:
        return shutil.disk_usage(self._store.parent).free

    @contextmanager
    def _driver(self) -> Iterator[Any]:
        """For housekeeping, which a later deletion or start tries again if it fails."""
        with self._engine.connect() as connection, suppress(sqlite3.OperationalError):
            yield connection.connection.driver_connection


def _can_shrink(database: sqlite3.Connection) -> bool:
    return (
        _pragma(database, "auto_vacuum") == INCREMENTAL and _pragma(database, "freelist_count") > 0
    )


def _pragma(database: sqlite3.Connection, name: str) -> int:
    return int(database.execute(f"PRAGMA {name}").fetchall()[0][0])
