"""Finding the database, and connecting to it."""

import os
import sqlite3
import stat
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
import sqlalchemy as sa
from google.rpc import code_pb2

from wayworks.service.errors import CallError, StartError, busy
from wayworks.service.logs import log
from wayworks.service.settings import Settings

FILE_NAME = "jobs.db"
LOCK_PATIENCE_S = 10
POSTGRESQL_DISK_FULL = "53100"
POSTGRESQL_DEFAULTS = {"connect_timeout": "5", "tcp_user_timeout": "15000", "keepalives_idle": "10"}


def database_url(settings: Settings) -> sa.URL | None:
    """Return where jobs are kept, or None if nothing is set and no folder can be written."""
    if settings.database is None:
        return _default_url()
    try:
        url = sa.make_url(settings.database.get_secret_value())
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.drivername == "sqlite" and url.database and url.database != ":memory:" and not url.host:
        path = Path(url.database).expanduser().absolute()
        with suppress(OSError):  # Opening the file will say what is wrong.
            path.parent.mkdir(parents=True, exist_ok=True)
        return _sqlite_url(path)
    if url.get_backend_name() in ("postgresql", "postgres") and url.database:
        return url.set(drivername="postgresql+psycopg", query={**POSTGRESQL_DEFAULTS, **url.query})
    raise StartError("the database must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME")


def describe(url: sa.URL) -> str:
    """Return a URL for the log, without a password, which its query may hold too."""
    return url.set(drivername=url.get_backend_name(), query={}).render_as_string()


def connect(url: sa.URL, lease_s: float) -> sa.Engine:
    is_sqlite = url.get_backend_name() == "sqlite"
    engine = sa.create_engine(
        url,
        hide_parameters=True,  # They would bring requests into error messages.
        pool_pre_ping=not is_sqlite,
        pool_size=10,
        pool_timeout=LOCK_PATIENCE_S,
        # A SQLite transaction then takes the write lock with its first write. Reads take none.
        connect_args={"timeout": LOCK_PATIENCE_S, "isolation_level": "IMMEDIATE"}
        if is_sqlite
        else {},
    )

    @sa.event.listens_for(engine, "connect")
    def set_up(connection: Any, _: object) -> None:
        if is_sqlite:
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute(f"PRAGMA journal_size_limit = {2**24}")
        else:  # Release the locks of a process that freezes in a transaction.
            patience_ms = round(1000 * min(max(lease_s, 5), 3600))
            connection.execute(f"SET idle_in_transaction_session_timeout = {patience_ms}")
            connection.commit()

    return engine


def cause_of(failure: Exception) -> str:
    """Return the first line of what the database said. Further lines may quote values."""
    return str(getattr(failure, "orig", failure)).partition("\n")[0]


def store_error(failure: sa.exc.SQLAlchemyError) -> CallError:
    """Return what a caller is told when the database fails."""
    original = getattr(failure, "orig", None)
    if (
        getattr(original, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(original, "sqlstate", None) == POSTGRESQL_DISK_FULL
    ):
        return busy("the disk of the job store is full", retry_s=10)
    return CallError(code_pb2.UNAVAILABLE, "the job store is failing; the server's log says why")


def _sqlite_url(path: Path) -> sa.URL:
    return sa.URL.create("sqlite", database=str(path))


def _default_url() -> sa.URL | None:
    with suppress(OSError, RuntimeError):  # Without a home there may be no such folder.
        folder = Path(platformdirs.user_data_dir("wayworks"))
        if folder.is_absolute():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return _sqlite_url(folder / FILE_NAME)
    if (temporary := _private_temporary_folder()) is None:
        return None
    log.warning(
        "the data folder cannot be written, so jobs are kept in a temporary one, "
        "where a restart of the machine or container may lose them; set --database"
    )
    return _sqlite_url(temporary / FILE_NAME)


def _private_temporary_folder() -> Path | None:
    """Return None rather than a folder in which another user could read or plant jobs."""
    with suppress(OSError, AttributeError):  # Windows has no getuid.
        folder = Path(tempfile.gettempdir(), f"wayworks-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and stat.S_IMODE(status.st_mode) == 0o700:
            return folder
    return None
