"""A second, small file that says how far the journal had got, to notice one that has gone backwards.

SQLite drops a damaged end of its write-ahead log without a word. This file is written after each commit and
never synced, so it can be behind the journal but not ahead of it, unless the journal has lost something.
"""

import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

import structlog

log = structlog.get_logger()

FILE_NAME = "acknowledged.sqlite"


class Reached(NamedTuple):
    position: int
    version: int


class Witness:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        try:
            self.at_start = self._open()
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError as error:
            log.warning("the journal cannot be checked for lost events", reason=f"{self._path}: {error}")
            self._path.unlink()
            self.at_start = self._open()

    def note(self, column: Literal["position", "version"], values: Mapping[str, int]) -> None:
        """Record plants' positions or versions. A failure is ignored, as being behind does no harm."""
        with suppress(sqlite3.Error), self._db:
            self._db.executemany(
                f"INSERT INTO plants (plant, {column}) VALUES (?, ?) "
                f"ON CONFLICT (plant) DO UPDATE SET {column} = excluded.{column}",
                values.items(),
            )

    def close(self) -> None:
        self._db.close()

    def _open(self) -> dict[str, Reached]:
        self._db = sqlite3.connect(self._path)
        try:
            self._db.executescript(
                """PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;
                CREATE TABLE IF NOT EXISTS plants (
                    plant TEXT PRIMARY KEY, position INTEGER DEFAULT 0, version INTEGER DEFAULT 0
                ) WITHOUT ROWID"""
            )
            return {plant: Reached(*rest) for plant, *rest in self._db.execute("SELECT * FROM plants")}
        except sqlite3.Error:
            self._db.close()
            raise
