"""Public job-shop and flexible job-shop instances as events."""

from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

from loadtests.cases.facts import Json, settings, stamp

Routing: TypeAlias = list[list[tuple[int, int]]]
"""A job's operations, each as its options of machine and duration."""

BETWEEN_STEPS: dict[str, Json] = {
    "": {},
    "nowait": {"maxWait": "0s"},
    "blocking": {"holdsMachine": "MACHINE_HOLD_UNTIL_NEXT_STARTS"},
}


def read_jobs(path: Path) -> list[Routing]:
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()][1:]
    jobs = []
    for row in rows:
        numbers = map(int, row)
        if path.suffix == ".fjs":
            steps = range(next(numbers))
            jobs.append([[(next(numbers), next(numbers)) for _ in range(next(numbers))] for _ in steps])
        else:
            jobs.append([[(machine, next(numbers))] for machine in numbers])
    return jobs


def instance(name: str, folder: Path | None) -> list[Json]:
    """The file is looked for in the folder's jsp/ or fjsp/. Without a folder the name is its path."""
    name, _, rule = name.partition("~")
    name, _, due_factor = name.partition("@")
    name, _, shops = name.partition("*")
    if rule not in BETWEEN_STEPS:
        raise ValueError(f"the rule after ~ is nowait or blocking, got {rule}")
    jobs = read_jobs(folder / ("fjsp" if name.endswith(".fjs") else "jsp") / name if folder else Path(name))
    centers = sorted({machine for job in jobs for step in job for machine, _ in step})
    facts = [settings("UTC", **{"tardiness" if due_factor else "makespan": 1})]
    facts += [
        {"machine": {"id": f"S{shop}M{center}", "shop": f"S{shop}", "workCenter": f"W{center}"}}
        for shop in range(int(shops or 1))
        for center in centers
    ]
    for number, job in enumerate(jobs):
        order = {"id": f"J{number}", "singleShop": True, "operations": _operations(job, rule)}
        if due_factor:  # Singer and Pinedo's rule: a fifth of the jobs weigh 4, a fifth 1, the rest 2
            order["due"] = stamp(Fraction(due_factor) * sum(step[0][1] for step in job))
            order["weight"] = (4, 2, 2, 2, 1)[5 * number // len(jobs)]
        facts.append({"order": order})
    return facts


def _operations(job: Routing, rule: str) -> list[Json]:
    operations: list[Json] = [
        {"id": str(number), "options": [{"workCenter": f"W{c}", "duration": f"{d}s"} for c, d in step]}
        for number, step in enumerate(job)
    ]
    for operation in operations[:-1]:
        operation |= BETWEEN_STEPS[rule]
    return operations
