"""The SQLite file and its SQL. Every call blocks, and all must come from one thread."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import structlog

from reschedd.journal.custody import Remains, Sealed
from reschedd.journal.protocol import DeadLetter, Entry, StoredPlan, Unusable
from reschedd.journal.sqlite import schema
from reschedd.journal.sqlite.schema import checksum
from reschedd.journal.sqlite.witness import Witness

log = structlog.get_logger()

FILE_NAME = "journal.sqlite"
DEAD_LETTER_BYTES = 64 * 2**20
AFTER_A_LOSS = (
    "Restore a backup, or start once with --accept-loss to go on with what is left; "
    "then send again what is missing"
)

_PAGE_ENTRIES = 1_000
_PAGE_BYTES = 4 * 2**20
_SET_POSITION = (
    "INSERT INTO plants (plant, position) VALUES (?, ?) "
    "ON CONFLICT (plant) DO UPDATE SET position = excluded.position"
)


class Database:
    def __init__(self, folder: Path, accept_loss: bool = False) -> None:
        """Lock the folder and open, create or upgrade its journal. Raises `Unusable`."""
        try:
            with ExitStack() as stack:
                folder.mkdir(parents=True, exist_ok=True)
                _lock(stack.enter_context(closing(sqlite3.connect(folder / "lock", timeout=0))), folder)
                self._witness = stack.enter_context(closing(Witness(folder)))
                self._refuse_emptied(folder, accept_loss)
                self._db = stack.enter_context(closing(sqlite3.connect(folder / FILE_NAME)))
                self._prepare(folder)
                self._open = stack.pop_all()
        except (OSError, sqlite3.Error) as error:
            raise Unusable(f"cannot use the data folder {folder}: {explained(error)}") from error

    def _refuse_emptied(self, folder: Path, accept_loss: bool) -> None:
        """Refuse an emptied journal before SQLite opens it, and deletes its write-ahead log."""
        journal, plants = folder / FILE_NAME, sorted(self._witness.at_start)
        if _size(journal) or not (plants or _size(folder / f"{FILE_NAME}-wal")):
            return
        held = f"the plants {', '.join(plants[:10])}{', ...' * (len(plants) > 10)}" if plants else "data"
        loss = f"{journal} is empty or missing, and the files beside it show that it held {held}"
        if not accept_loss:
            raise Unusable(f"{loss}. {AFTER_A_LOSS}")
        log.error("going on without the lost journal", reason=loss)

    def _prepare(self, folder: Path) -> None:
        found = schema.format_of(self._db, folder)
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")  # In WAL mode, anything less loses commits with power.
        self._db.execute("PRAGMA fullfsync = ON")  # On macOS a plain fsync stops at the drive's cache.
        self._db.execute(f"PRAGMA journal_size_limit = {16 * 2**20}")
        schema.upgrade(self._db, found)
        # No position or version is given out twice. Entries that were lost now show as missing.
        with self._db:
            self._db.executemany(
                "INSERT INTO plants (plant, position, version) VALUES (?, ?, ?) "
                "ON CONFLICT (plant) DO UPDATE "
                "SET position = max(position, excluded.position), version = max(version, excluded.version)",
                [(plant, *reached) for plant, reached in self._witness.at_start.items()],
            )
        self._witness.note("position", dict(self._db.execute("SELECT plant, position FROM plants")))

    def close(self) -> None:
        self._open.close()

    def probe(self) -> None:
        """Write something harmless, to learn whether the disk takes writes."""
        self._db.execute(f"PRAGMA user_version = {schema.FORMAT}")

    def plants(self) -> list[str]:
        query = "SELECT plant FROM plants WHERE position > removed ORDER BY plant"
        return [plant for (plant,) in self._db.execute(query)]

    def remains(self, plant: str) -> Remains:
        version, trimmed = self._rows("version, trimmed > removed", "plants", plant).fetchone() or (0, 0)
        blobs = [blob for (blob,) in self._rows("CAST(blob AS BLOB)", "checkpoints", plant)]
        plan = None
        for number, position, data, crc in self._rows(
            "version, position, CAST(plan AS BLOB), crc", "plans", plant
        ):
            if crc == checksum(plant, position, data):
                plan = StoredPlan(number, position, data)
            else:
                log.warning("skipping a damaged plan", plant=plant, version=number)
        return Remains(blobs, plan, version, bool(trimmed))

    def entries(self, plant: str, after: int) -> list[Entry]:
        """The next page of a plant's intact entries; empty at the end."""
        query = (
            "SELECT position, CAST(event AS BLOB), crc FROM entries "
            "WHERE plant = ? AND position > ? ORDER BY position"
        )
        page, size = [], 0
        with closing(self._db.execute(query, (plant, after))) as rows:
            for position, event, crc in rows:
                if event is None or crc != checksum(plant, position, event):
                    continue
                page.append(Entry(position, event))
                size += len(event)
                if len(page) == _PAGE_ENTRIES or size > _PAGE_BYTES:
                    break
        return page

    def missing(self, plant: str, after: int) -> list[range]:
        """The positions above `after` whose entries were acknowledged, and are damaged or gone."""
        last, settled = self._rows("position, max(trimmed, written_off)", "plants", plant).fetchone()
        after, gaps = max(after, settled), []
        while page := self.entries(plant, after):
            for position, _ in page:
                if position > after + 1:
                    gaps.append(range(after + 1, position))
                after = position
        return [*gaps, range(after + 1, last + 1)] if last > after else gaps

    def write_off(self, plant: str) -> None:
        """Accept the loss of the entries that are missing now."""
        with self._db:
            self._db.execute("UPDATE plants SET written_off = position WHERE plant = ?", (plant,))

    def append(self, events: Sequence[tuple[str, bytes]]) -> list[int]:
        last: dict[str, int] = {}
        rows = []
        for plant, event in events:
            position = last[plant] = (last.get(plant) or self._position(plant)) + 1
            rows.append((plant, position, event, checksum(plant, position, event)))
        with self._db:
            self._db.executemany("INSERT INTO entries VALUES (?, ?, ?, ?)", rows)
            self._db.executemany(_SET_POSITION, last.items())
        self._witness.note("position", last)
        return [row[1] for row in rows]

    def remove(self, plant: str) -> None:
        """Delete a plant's data. Its row stays, one position on, for a namesake to count on from."""
        position = self._position(plant) + 1
        with self._db:
            for table in ("entries", "checkpoints", "plans", "archive"):
                self._db.execute(f"DELETE FROM {table} WHERE plant = ?", (plant,))
            self._db.execute(_SET_POSITION, (plant, position))
            self._db.execute(
                "UPDATE plants SET removed = position, trimmed = position WHERE plant = ?", (plant,)
            )
        self._witness.note("position", {plant: position})

    def archive(self, plant: str, slot: int, blob: bytes | None) -> None:
        with self._db:
            self._db.execute("DELETE FROM archive WHERE plant = ? AND slot = ?", (plant, slot))
            if blob is not None:
                self._db.execute("INSERT INTO archive VALUES (?, ?, ?)", (plant, slot, blob))

    def archived(self, plant: str) -> dict[int, bytes]:
        return dict(self._rows("slot, CAST(blob AS BLOB)", "archive", plant))

    def save_checkpoint(self, plant: str, sealed: Sealed) -> None:
        with self._db:
            self._db.execute("REPLACE INTO checkpoints VALUES (?, ?, ?)", (plant, sealed.slot, sealed.blob))
            self._db.execute("DELETE FROM entries WHERE plant = ? AND position <= ?", (plant, sealed.trim))
            self._db.execute(
                "UPDATE plants SET trimmed = max(trimmed, ?) WHERE plant = ?", (sealed.trim, plant)
            )

    def save_plans(self, plans: Mapping[str, StoredPlan]) -> None:
        with self._db:
            rows = [
                (plant, *plan, checksum(plant, plan.position, plan.data)) for plant, plan in plans.items()
            ]
            self._db.executemany("REPLACE INTO plans VALUES (?, ?, ?, ?, ?)", rows)

    def save_versions(self, versions: Mapping[str, int]) -> None:
        with self._db:
            rows = [(version, plant) for plant, version in versions.items()]
            self._db.executemany("UPDATE plants SET version = ? WHERE plant = ?", rows)
        self._witness.note("version", versions)

    def add_dead_letters(self, letters: Sequence[DeadLetter]) -> None:
        with self._db:
            self._db.executemany(
                "INSERT INTO dead_letters (value, reason, source, refused_at) VALUES (?, ?, ?, ?)",
                [(letter.value, letter.reason, letter.source, letter.refused_at) for letter in letters],
            )

    def trim_dead_letters(self) -> None:
        """Keep the newest that fit in `DEAD_LETTER_BYTES`."""
        with self._db:
            self._db.execute(
                """DELETE FROM dead_letters WHERE id <= (SELECT max(id) FROM (
                       SELECT id, sum(ifnull(length(value), 0) + length(reason)) OVER (ORDER BY id DESC) total
                       FROM dead_letters
                   ) WHERE total > ?)""",
                (DEAD_LETTER_BYTES,),
            )

    def _rows(self, columns: str, table: str, plant: str) -> sqlite3.Cursor:
        return self._db.execute(f"SELECT {columns} FROM {table} WHERE plant = ?", (plant,))

    def _position(self, plant: str) -> int:
        return int((self._rows("position", "plants", plant).fetchone() or (0,))[0])


def explained(error: Exception) -> str:
    if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return f"{error}. Restore a backup, or start on an empty folder and send the plants' data again"
    return str(error)


def read_dead_letters(folder: Path) -> Iterator[tuple[str, DeadLetter]]:
    """A data folder's dead letters with their ids, oldest first. The service may be running."""
    path = folder / FILE_NAME
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db:
            schema.format_of(db, folder)
            query = "SELECT id, value, reason, source, refused_at FROM dead_letters ORDER BY id"
            rows = db.execute(query).fetchall()
    except sqlite3.Error as error:
        raise Unusable(f"cannot read {path}: {error}") from error
    for number, *fields in rows:
        yield str(number), DeadLetter(*fields)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _lock(holder: sqlite3.Connection, folder: Path) -> None:
    """Lock the folder with an open transaction, which works everywhere and ends with the process."""
    try:
        holder.execute("PRAGMA journal_mode = OFF")
        holder.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise Unusable(
            f"the data folder {folder} is in use by another reschedd: stop it, or choose another --data"
        ) from None
