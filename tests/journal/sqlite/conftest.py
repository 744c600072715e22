import shutil
import sqlite3
from contextlib import closing

import pytest

from reschedd.journal.sqlite import database
from reschedd.journal.sqlite.journal import SqliteJournal
from tests.support.owner import ListOwner


@pytest.fixture
async def start(tmp_path):
    started = []

    async def start(folder=tmp_path / "data", owner=None, interval=3600, **options):
        journal, owner = SqliteJournal(folder, interval, **options), owner or ListOwner()
        started.append((journal, owner))
        await journal.start(owner)
        return journal, owner

    yield start
    for journal, owner in started:
        await journal.stop()
        assert owner.faults == []


@pytest.fixture
def sql(tmp_path):
    def run(statement, *values):
        with closing(sqlite3.connect(tmp_path / "data" / database.FILE_NAME)) as db, db:
            return db.execute(statement, values).fetchall()

    return run


def crash_image(tmp_path):
    """The folder as a kill -9 would leave it now."""
    return shutil.copytree(tmp_path / "data", tmp_path / "crashed", ignore=shutil.ignore_patterns("*-shm"))
