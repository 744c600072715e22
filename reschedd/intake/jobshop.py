"""The job-shop (`.txt`) and flexible job-shop (`.fjs`) files of the literature, as events.

Job j is order `Jj` and its steps are `0`, `1` and so on. Machine m is `S0Mm`, of work centre `Wm` in shop
`S0`. A unit of time is a second, and the objective is the makespan.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final, TypeAlias

from reschedd.intake.files import Reading
from reschedd.intake.text import UnreadableFileError, decode_text, read_bytes
from reschedd.plant.events import NANOS
from reschedd.wire.build import build
from reschedd.wire.refusal import Refused, shown

Job: TypeAlias = list[list[tuple[int, int]]]
"""Steps, each with its machines and their durations."""

_HEADER: Final = re.compile(r"(\d{1,9})\s+(\d{1,9})(?:\s+\d+(?:[.,]\d+)?)?")


def read_job_shop(path: Path, time: int, plant: str = "p1", encoding: str | None = None) -> Reading:
    """The events, all at `time` in epoch seconds. Any fault raises `UnreadableFileError`."""
    data = read_bytes(path)
    try:
        jobs = _jobs(decode_text(data, encoding), flexible=path.suffix.lower() == ".fjs")
        events = [
            build({"id": f"e{number}", "plant": plant, "time": time * NANOS, **payload})
            for number, payload in enumerate(_payloads(jobs))
        ]
    except ValueError as error:
        raise UnreadableFileError(
            f"{path}: {error.refusal if isinstance(error, Refused) else error}"
        ) from None
    return Reading(events)


def _jobs(text: str, *, flexible: bool) -> list[Job]:
    lines = [
        (number, line.partition("#")[0].strip(" \t\xa0\x1a"))
        for number, line in enumerate(text.split("\n"), 1)
    ]
    lines = [(number, line) for number, line in lines if line]
    # The OR-Library's files have a title above the numbers, and a rule of plus signs below.
    first = next((index for index, (_, line) in enumerate(lines) if line[0].isdigit()), None)
    header = None if first is None else _HEADER.fullmatch(lines[first][1])
    if first is None or header is None:
        raise ValueError("a job-shop file must begin with the numbers of jobs and of machines")
    rows = [(number, line) for number, line in lines[first + 1 :] if line.strip("+")]
    if len(rows) != int(header[1]) or not rows:
        raise ValueError(
            f"line {lines[first][0]} announces {header[1]} jobs, one a line, but {len(rows)} follow"
        )
    jobs = []
    for number, line in rows:
        try:
            jobs.append((_flexible_job if flexible else _job)(_numbers(line)))
            # Taillard's own files list all durations, then all machines. They must not pass for pairs.
            if (highest := _machines(jobs[-1:])[-1]) > int(header[2]):
                raise ValueError(f"must number its machines up to {header[2]}, got {highest}")
        except ValueError as error:
            raise ValueError(f"line {number} {error}") from None
    return jobs


def _numbers(line: str) -> list[int]:
    words = line.split()
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) <= 9):
            raise ValueError(f"must hold only whole numbers from 0 to 999999999, got {shown(word)}")
    return list(map(int, words))


def _job(numbers: list[int]) -> Job:
    if len(numbers) % 2:
        raise ValueError(f"must hold pairs of a machine and a duration, got {len(numbers)} numbers")
    return [[pair] for pair in zip(numbers[::2], numbers[1::2], strict=True)]


def _flexible_job(numbers: list[int]) -> Job:
    job: Job = []
    position = 1
    while position < len(numbers):
        end = position + 1 + 2 * numbers[position]
        if end > len(numbers) or not numbers[position]:
            raise ValueError(f"must give operation {len(job) + 1} a count of options, and that many pairs")
        job.append([option for (option,) in _job(numbers[position + 1 : end])])
        position = end
    if len(job) != numbers[0] or not job:
        raise ValueError(f"announces {numbers[0]} operations, but has {len(job)}")
    return job


def _machines(jobs: list[Job]) -> list[int]:
    return sorted({machine for job in jobs for step in job for machine, _ in step})


def _payloads(jobs: list[Job]) -> Iterator[dict[str, Any]]:
    yield {"settings": {"timezone": "UTC", "objective": {"makespan": 1}}}
    for machine in _machines(jobs):
        yield {"machine": {"id": f"S0M{machine}", "shop": "S0", "work_center": f"W{machine}"}}
    for number, job in enumerate(jobs):
        operations = [
            {"id": str(index), "options": [{"work_center": f"W{m}", "duration": time} for m, time in step]}
            for index, step in enumerate(job)
        ]
        yield {"order": {"id": f"J{number}", "single_shop": True, "operations": operations}}
