"""The SQLite file of a sweep.

It uses SQLite's rollback journal, so that at rest it is one file and it works on the shared file
systems of clusters. A writer keeps a write transaction open from one commit to the next: that lock
shuts out a second writer, lets readers in, and dies with the process.
"""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import repeat
from pathlib import Path

from .._version import __version__
from .plan import Study
from .work import METRICS, Outcome

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"MIMO")
_COMMIT_SECONDS = 0.5
_PATIENCE_MS = 600_000  # for a reader to finish


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@contextmanager
def explained(path: Path | None) -> Iterator[None]:
    """Turns SQLite's errors into ones that name the file and the cause."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise ValueError(f"{path} is being written by another sweep or program") from None
        if code == sqlite3.SQLITE_NOTADB:
            raise ValueError(f"{path} is not a mimocore results file") from None
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise OSError(
                f"{path}: {error}. Is the disk full? The committed rows are safe, and the same "
                "command resumes"
            ) from None
        if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise ValueError(f"cannot use {path}: {error}") from None
        raise ValueError(f"{path} is cut off or damaged: {error}") from None


def connect(path: Path | None, create: bool) -> sqlite3.Connection:
    """Even a reader asks for write access, to roll back what a killed writer left."""
    if path is not None and not create and not path.is_file():
        raise FileNotFoundError(f"{path}: no such file")
    address = (
        ":memory:"
        if path is None
        else f"{path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
    )
    connection = sqlite3.connect(
        address, uri=True, timeout=0 if create else 60, isolation_level=None
    )
    connection.execute("PRAGMA trusted_schema = OFF")
    return connection


def read_meta(connection: sqlite3.Connection, path: Path | None) -> tuple[Study, str]:
    """The study of a results file, and the versions of the package that wrote to it."""
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise ValueError(f"{path} is not a mimocore results file")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that mimocore "
            f"{__version__} reads: upgrade mimocore"
        )
    meta = dict(connection.execute("SELECT key, value FROM meta"))
    try:
        return Study(**json.loads(meta["study"])), meta["package_version"]
    except (KeyError, TypeError, ValueError):
        raise ValueError(f"{path} is damaged: its study cannot be read") from None


def _difference(stored: Study, wanted: Study) -> str | None:
    if replace(stored, drops=wanted.drops) == wanted:
        return None

    def values(study: Study, key: str) -> list[object]:
        points = [*study.scenarios, *study.settings, {"seed": study.seed}]
        return list({repr(point[key]): point[key] for point in points if key in point}.values())

    for key in ("seed", *stored.axes, *wanted.axes):
        there, here = values(stored, key), values(wanted, key)
        if there != here:
            return f"{key} is {there or 'not set'} there and {here or 'not set'} here"
    return "the same values are combined in another way"


class Writer:
    """Adds rows to a new file, or to one of the same study."""

    def __init__(self, connection: sqlite3.Connection, path: Path | None, study: Study) -> None:
        self._connection = connection
        self._study = study
        # SQLite takes a file of one byte for an empty database.
        tiny = path is not None and path.stat().st_size == 1
        new = connection.execute("PRAGMA page_count").fetchone()[0] == 0 and not tiny
        connection.execute("BEGIN IMMEDIATE")
        connection.execute(f"PRAGMA busy_timeout = {_PATIENCE_MS}")
        versions, drops = [__version__], study.drops
        if new:
            self._create()
        else:
            stored, written_by = read_meta(connection, path)
            if difference := _difference(stored, study):
                raise ValueError(
                    f"{path} holds a different study: {difference}. Write to another file"
                )
            versions = list(dict.fromkeys([*written_by.split(", "), __version__]))
            drops = max(drops, stored.drops)
        meta = {
            "format_version": str(FORMAT_VERSION),
            "package_version": ", ".join(versions),
            "study": json.dumps(asdict(replace(study, drops=drops))),
        }
        if meta != dict(connection.execute("SELECT key, value FROM meta")):
            connection.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", meta.items())
        self.commit()

    def _create(self) -> None:
        axes = ", ".join(map(quoted, self._study.axes))
        metrics = ", ".join(
            f"{name} {'INTEGER' if name in METRICS[-2:] else 'REAL'}" for name in METRICS
        )
        for statement in (
            f"PRAGMA application_id = {_APPLICATION_ID}",
            f"PRAGMA user_version = {FORMAT_VERSION}",
            "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
            f'CREATE TABLE results (point INTEGER, {axes}, "drop" INTEGER, status TEXT NOT NULL, '
            f'{metrics}, PRIMARY KEY (point, "drop")) WITHOUT ROWID',
        ):
            self._connection.execute(statement)

    def count_rows(self) -> int:
        """Of the drops that the study asks for."""
        query = 'SELECT COUNT(*) FROM results WHERE "drop" < ?'
        return int(self._connection.execute(query, [self._study.drops]).fetchone()[0])

    def missing(self, first_point: int, drops: range) -> list[int]:
        """Those of a scenario's drops that lack a row under any of the settings."""
        query = (
            'SELECT "drop" FROM results WHERE point IN (SELECT value FROM json_each(?)) '
            'AND "drop" >= ? AND "drop" < ? GROUP BY "drop" HAVING COUNT(*) = ?'
        )
        points = list(range(first_point, first_point + len(self._study.settings)))
        rows = self._connection.execute(
            query, [json.dumps(points), drops.start, drops.stop, len(points)]
        )
        done = {drop for (drop,) in rows}
        return [drop for drop in drops if drop not in done]

    def add(self, outcome: Outcome) -> None:
        """SQLite stores NaN as NULL."""
        chunk = outcome.chunk
        marks = ", ".join("?" * (3 + len(self._study.axes) + len(METRICS)))
        count = len(chunk.drops)
        for variant in range(len(chunk.settings)):
            point = chunk.first_point + variant
            part = slice(variant * count, (variant + 1) * count)
            same = (repeat(value, count) for value in (point, *self._study.labels(point).values()))
            rows = zip(
                *same,
                chunk.drops,
                outcome.status[part],
                *outcome.metrics[part].T.tolist(),
                strict=True,
            )
            self._connection.executemany(f"INSERT OR REPLACE INTO results VALUES ({marks})", rows)

    def commit_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.commit()

    def commit(self) -> None:
        self._connection.execute("COMMIT")
        self._connection.execute("BEGIN IMMEDIATE")
        self._due = time.monotonic() + _COMMIT_SECONDS
