"""Scheduling cases as reschedd events. The same name always gives the same events.

works:ORDERS:SEED   flexible machines, changeovers, releases and due dates
plant:ORDERS:SEED   the same, with shifts, a closure and material deliveries
food:ORDERS:SEED    tanks, longest waits, fillers on shifts and one washing skid
kilns:ORDERS:SEED   kilns that fire several orders at once
parts:ORDERS:SEED   transfer batches, and parts made to stock for assemblies
FILE.txt, FILE.fjs  a public job-shop or flexible job-shop instance, in which a unit of time is a second
FILE.txt*3          the same job shop, distributed over 3 identical shops
FILE.txt@1.3        the same job shop, for weighted tardiness with a due-date factor of 1.3
FILE.txt~nowait     the same job shop, where no job may wait between machines
FILE.txt~blocking   the same job shop, where a job stays on a machine until the next one takes it
"""

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from loadtests.cases.facts import Json, stamp
from loadtests.cases.instances import instance
from loadtests.cases.process import food, kilns, parts
from loadtests.cases.works import works
from reschedd.intake.files import read_event_file
from reschedd.plant.events import Event

MADE_UP: dict[str, Callable[[int, int], list[Json]]] = {
    "works": partial(works, shifts_and_stock=False),
    "plant": partial(works, shifts_and_stock=True),
    "food": food,
    "kilns": kilns,
    "parts": parts,
}


def is_made_up(name: str) -> bool:
    return name.partition(":")[0] in MADE_UP


def events(name: str, instances: Path | None = None) -> list[Json]:
    """The case's events as JSON objects. `instances` is the folder with jsp/ and fjsp/."""
    if is_made_up(name):
        if not (parsed := re.fullmatch(r"(\w+):(\d+):(\d+)", name)):
            raise ValueError(f"a made-up plant is named KIND:ORDERS:SEED, got {name}")
        facts = MADE_UP[parsed[1]](int(parsed[2]), int(parsed[3]))
    else:
        facts = instance(name, instances)
    return [{"id": f"e{n}", "plant": "p1", "time": stamp(0), **fact} for n, fact in enumerate(facts)]


def write_events(name: str, path: Path, instances: Path | None = None) -> Path:
    path.write_text("".join(json.dumps(event) + "\n" for event in events(name, instances)))
    return path


def read_events(name: str, instances: Path | None = None) -> list[Event]:
    """The case's events as reschedd reads them from a file."""
    with TemporaryDirectory() as scratch:
        return list(read_event_file(write_events(name, Path(scratch, "case.jsonl"), instances)).events)
