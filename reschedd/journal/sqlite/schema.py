"""The tables of the SQLite journal, as the steps that lead from an empty file to the present format."""

import sqlite3
import zlib
from pathlib import Path

from reschedd.journal.checkpoints import require_known

_STEPS = (
    """
    CREATE TABLE plants (
        plant TEXT PRIMARY KEY,
        position INTEGER NOT NULL,           -- of the last entry
        trimmed INTEGER NOT NULL DEFAULT 0,  -- entries up to here are gone
        version INTEGER NOT NULL DEFAULT 0   -- no plan above this was ever served
    );
    CREATE TABLE entries (plant TEXT, position INTEGER, event BLOB NOT NULL, PRIMARY KEY (plant, position));
    CREATE TABLE checkpoints (plant TEXT, slot INTEGER, blob BLOB NOT NULL, PRIMARY KEY (plant, slot));
    CREATE TABLE plans (
        plant TEXT PRIMARY KEY, version INTEGER NOT NULL, position INTEGER NOT NULL, plan BLOB
    );
    CREATE TABLE dead_letters (
        id INTEGER PRIMARY KEY AUTOINCREMENT, reason TEXT, source TEXT, refused_at INTEGER, value BLOB
    );
    """,
    """
    ALTER TABLE plants ADD removed INTEGER NOT NULL DEFAULT 0;  -- the position at which it was last removed
    ALTER TABLE plants ADD written_off INTEGER NOT NULL DEFAULT 0;  -- losses up to here are accepted
    ALTER TABLE entries ADD crc INTEGER;
    ALTER TABLE plans ADD crc INTEGER;
    UPDATE entries SET crc = checksum(plant, position, event);
    UPDATE plans SET crc = checksum(plant, position, plan);
    CREATE TABLE archive (plant TEXT, slot INTEGER, blob BLOB NOT NULL, PRIMARY KEY (plant, slot));
    """,
)
FORMAT = len(_STEPS)


def checksum(plant: str, position: int, data: bytes) -> int:
    """The CRC-32 of a row's data and key, so that no entry can pass for another."""
    return zlib.crc32(data, zlib.crc32(f"{plant} {position}".encode()))


def format_of(db: sqlite3.Connection, folder: Path) -> int:
    """The file's format number, which is 0 if it is empty. Raises `NewerFormat`."""
    found: int = db.execute("PRAGMA user_version").fetchone()[0]
    require_known(f"the data folder {folder}", found, FORMAT)
    return found


def upgrade(db: sqlite3.Connection, found: int) -> None:
    """Bring the tables to the present format, in one transaction."""
    db.create_function("checksum", 3, checksum)
    db.executescript(f"BEGIN; {''.join(_STEPS[found:])} PRAGMA user_version = {FORMAT}; COMMIT;")
