"""The orders during one repair, each narrowed to the work that can be planned."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, count
from typing import Final, NamedTuple

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.open_time import OpenTime
from reschedd.planning.problem.order_list import Flows, OrderList
from reschedd.planning.problem.orders import CompiledOrder, least_made, most_needed
from reschedd.planning.problem.progress import Running
from reschedd.planning.problem.steps import Blocked, CompiledRouting, Step
from reschedd.planning.problem.stock import Stock
from reschedd.plant.events import OrderState
from reschedd.plant.snapshot import Plant
from reschedd.solver.model.tables import Ints

MOST_LINKS: Final = 1_000_000
"""Between the steps of different orders."""


@dataclass(slots=True)
class Job:
    """An order during one repair. Each stage narrows `paths`; where one has unscheduled steps it is alone."""

    id: str
    row: int
    compiled: CompiledOrder
    paths: Sequence[CompiledRouting]
    running: Mapping[str, Running]  # by operation

    @property
    def whole(self) -> bool:
        return not self.paths[0].unscheduled

    @property
    def after(self) -> Sequence[str]:
        """The orders that its steps wait for."""
        return self.compiled.after if self.paths[0].steps else ()

    def block(self, blocked: Sequence[Mapping[str, Blocked]]) -> None:
        """Takes what is blocked on each path."""
        if any(blocked):
            clear = [path for path, steps in zip(self.paths, blocked, strict=True) if not steps]
            self.paths = clear or [self.paths[0].without(blocked[0])]

    def block_all(self, obstacle: Obstacle, reason: str) -> None:
        self.paths = [self.paths[0].without({step.id: (obstacle, reason) for step in self.paths[0].steps})]

    def end_of(self, operation: str) -> int:
        """Of a step that is running or finished."""
        running = self.running.get(operation)
        return running.planned.end if running else self.compiled.source.progress[operation].end or 0


class Jobs(Mapping[str, Job]):
    """A job is made when it is first asked for, so orders that need no attention cost nothing."""

    def __init__(self, orders: OrderList, running: Mapping[str, Mapping[str, Running]]) -> None:
        self.orders, self._running = orders, running
        self._made: dict[int, Job] = {}
        self.begun = self.at(np.flatnonzero(orders.facts["begun"]))

    def __getitem__(self, name: str) -> Job:
        return self._job(self.orders.rows[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.orders.ids)

    def __len__(self) -> int:
        return len(self.orders.ids)

    def at(self, rows: Ints) -> list[Job]:
        return list(map(self._job, rows.tolist()))

    def using(self, sites: set[int]) -> list[Job]:
        """Those with a step that can run on one of the sites."""
        compiled = self.orders.compiled if sites else ()
        return list(
            map(self._job, compress(count(), (not sites.isdisjoint(each.sites) for each in compiled)))
        )

    def narrowed(self) -> list[Job]:
        return [job for job in self._made.values() if job.paths is not job.compiled.paths]

    def whole(self) -> np.ndarray:
        """By row."""
        whole: np.ndarray = self.orders.facts["whole"].copy()
        for job in self.narrowed():
            whole[job.row] = job.whole
        return whole

    def demand(self) -> Flows:
        """The most that each order can need, whichever routing is taken."""
        return _patched(self.orders.demand, {job.row: most_needed(job.paths) for job in self.narrowed()})

    def output(self) -> Flows:
        """The least that each order's waiting steps make."""
        return _patched(self.orders.output, {job.row: least_made(job.paths) for job in self.narrowed()})

    def _job(self, row: int) -> Job:
        if (job := self._made.get(row)) is None:
            name, compiled = self.orders.ids[row], self.orders.compiled[row]
            job = self._made[row] = Job(name, row, compiled, compiled.paths, self._running.get(name, {}))
        return job


def _patched(flows: Flows, changed: Mapping[int, Mapping[int, float]]) -> Flows:
    if not changed or not len(flows.orders):
        return flows
    kept = ~np.isin(flows.orders, list(changed))
    entries = [(row, *amount) for row, amounts in changed.items() for amount in amounts.items()]
    added = np.array(entries, np.float64).reshape(-1, 3).T
    return Flows._make(
        np.concatenate([column[kept], more.astype(column.dtype)])
        for column, more in zip(flows, added, strict=True)
    )


class Scope(NamedTuple):
    """The plant at one moment, and its jobs."""

    plant: Plant
    now: int
    equipment: Equipment
    hours: OpenTime
    stock: Stock
    jobs: Jobs

    def machines_of(self, step: Step) -> list[int]:
        return [row for choice in step.choices for row in self.equipment.sites.machines_of[choice.site]]

    def moment(self, offset: int) -> str:
        """So many seconds from now, on the plant's clock."""
        return wording.moment(self.now + int(offset), self.plant.settings.timezone)


def block_cycles(jobs: Jobs) -> None:
    for name, others in jobs.orders.links.cycles.items():
        reason = f"it waits for order {wording.listed(others)}, and these links form a cycle"
        jobs[name].block_all(Obstacle.PREDECESSOR, reason)


def block_densely_linked(jobs: Jobs) -> None:
    """Each last step of an order is linked to each first step of its followers, which may be too many."""
    links, facts = jobs.orders.links, jobs.orders.facts
    if not len(links.after):
        return
    counts = np.bincount(links.after, facts["lasts"][links.before] * facts["firsts"][links.after])
    if counts.sum() > MOST_LINKS:
        fewest_first = np.argsort(counts, kind="stable")
        for job in jobs.at(fewest_first[np.cumsum(counts[fewest_first]) > MOST_LINKS]):
            reason = (
                f"waiting for order {wording.listed(job.after)} takes {counts[job.row]:,.0f} links between "
                f"steps, and a plan has at most {MOST_LINKS:,}; give these orders one last and one first step"
            )
            job.block_all(Obstacle.PREDECESSOR, reason)


def block_followers(plant: Plant, jobs: Jobs) -> None:
    """Block the jobs that wait for an order with no end."""
    links = jobs.orders.links
    suspects = [row for row, name in links.outside if name not in plant.closed]
    if not suspects and not len(links.after):
        return
    endless, seen = ~jobs.whole() | jobs.orders.facts["held"], np.zeros(len(jobs), np.bool_)
    while len(rows := np.union1d(links.after[endless[links.before] & ~seen[links.after]], suspects)):
        for job in jobs.at(rows.astype(np.int64)):
            states = ((name, _why_endless(plant, jobs.get(name), name)) for name in job.after)
            if awaited := next((each for each in states if each[1]), None):
                job.block_all(*waits_for(*awaited))
            endless[job.row], seen[job.row] = endless[job.row] or not job.whole, True
        suspects = []


def waits_for(order: str, state: str) -> Blocked:
    return Obstacle.PREDECESSOR, f"it waits for order {order}, which is {state}"


def _why_endless(plant: Plant, job: Job | None, name: str) -> str:
    if job is None:
        return "" if name in plant.closed else "unknown"
    if job.compiled.source.state is OrderState.HELD:
        return "held"
    return "" if job.whole else "unscheduled"
