"""Our tables, and the version of their format. DBOS keeps its own beside them."""

import sqlite3
import time
from collections.abc import Callable, Sequence

import sqlalchemy as sa

from wayworks.service.errors import StartError

MIGRATION_LOCK = 0x5741_5957  # Any number that other users of the database do not take.

Upgrade = Callable[[sa.Connection], None]
# A new store gets the tables below. UPGRADES[0] will take a store from format 1 to format 2.
UPGRADES: Sequence[Upgrade] = ()

metadata = sa.MetaData()

store_format = sa.Table(
    "wayworks_format", metadata, sa.Column("version", sa.Integer, nullable=False)
)

# Times are seconds since 1970, and messages are encoded protobuf.
jobs = sa.Table(
    "wayworks_jobs",
    metadata,
    sa.Column("position", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("request_id", sa.Text, unique=True),
    sa.Column("digest", sa.LargeBinary, nullable=False),  # Of the request and the labels.
    sa.Column("labels", sa.JSON, nullable=False),
    sa.Column("state", sa.Integer, nullable=False),
    sa.Column("progress", sa.LargeBinary),
    sa.Column("error", sa.LargeBinary),
    sa.Column("create_time", sa.Double, nullable=False),
    sa.Column("start_time", sa.Double),
    sa.Column("end_time", sa.Double),
    sa.Column("expire_time", sa.Double, index=True),
    sa.Column("retention_s", sa.Double, nullable=False),
    sa.Column("turn", sa.Integer, nullable=False, default=1),
    sa.Column("beats", sa.BigInteger, nullable=False, default=0),  # Rises while its worker lives.
    sa.Column("saves", sa.Integer, nullable=False, default=0),  # Rises with each response.
    sa.Column("losses", sa.Integer, nullable=False, default=0),  # Workers that died holding it.
    sa.Column("cancel_asked", sa.Boolean, nullable=False, default=False),
    sa.Column("finishing", sa.Boolean, nullable=False, default=False),  # A last plan is coming.
    sa.Index("ix_wayworks_jobs_state", "state", "position"),
    sqlite_autoincrement=True,  # A page token must not meet a position that is used again.
)


def _job_key() -> sa.Column[str]:
    return sa.Column("job", sa.ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True)


# Large values have tables of their own, so that the rows that change often stay small.
requests = sa.Table(
    "wayworks_requests", metadata, _job_key(), sa.Column("request", sa.LargeBinary, nullable=False)
)
responses = sa.Table(
    "wayworks_responses", metadata, _job_key(), sa.Column("response", sa.LargeBinary)
)
label_index = sa.Table(
    "wayworks_labels",
    metadata,
    _job_key(),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
    sa.Index("ix_wayworks_labels_pair", "key", "value"),
)


def migrate(engine: sa.Engine, upgrades: Sequence[Upgrade] = UPGRADES) -> None:
    """Create or upgrade our tables in one transaction, and refuse a store of a later version."""
    newest = len(upgrades) + 1
    if engine.dialect.name == "sqlite":
        _use_write_ahead_log(engine)
    with engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(MIGRATION_LOCK)))
        if not sa.inspect(connection).has_table(store_format.name):
            metadata.create_all(connection)
            connection.execute(store_format.insert().values(version=newest))
        found = connection.execute(sa.select(store_format.c.version)).scalar_one()
        if found > newest:
            raise StartError(
                f"the job store has format {found}, and this version of Wayworks knows formats "
                f"up to {newest}: upgrade Wayworks, or use another database"
            )
        for version, upgrade in enumerate(upgrades[found - 1 :], start=found + 1):
            upgrade(connection)
            connection.execute(store_format.update().values(version=version))


def _use_write_ahead_log(engine: sa.Engine) -> None:
    """Let reads go on during a write. SQLite does not wait for a lock here, so we do."""
    for tries_left in reversed(range(100)):
        try:
            with engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
            return
        except sa.exc.OperationalError as failure:
            code = getattr(failure.orig, "sqlite_errorcode", None)
            if code != sqlite3.SQLITE_BUSY or not tries_left:
                raise
            time.sleep(0.05)
