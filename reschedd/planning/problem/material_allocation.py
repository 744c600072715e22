"""Deciding, before the search, which orders get material of which there is not enough for all."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Final, NamedTuple

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.knapsack import TOLERANCE, Claim, Usage, fits, ration, take
from reschedd.planning.problem.scope import Job, block_followers
from reschedd.planning.problem.steps import Blocked, CompiledRouting, Step
from reschedd.planning.problem.stock import Supply, lead_time_of, supplies_of
from reschedd.plant.snapshot import Plant
from reschedd.solver.model.tables import NEVER

_SLACK: Final = 1 + 1e-13  # stock that is exactly enough stays so, however large sums of doubles round


class _Limit(NamedTuple):
    """Steps that cannot start before `since` have only the lots that are still good then."""

    material: int
    since: int
    quantity: float


def demand_of(jobs: Iterable[Job]) -> dict[int, float]:
    """The most that can be needed of each material, whichever routings are taken."""
    total: dict[int, float] = {}
    for job in jobs:
        demand = job.paths[0].demand if len(job.paths) == 1 else _most([p.demand.items() for p in job.paths])
        for material, quantity in demand.items():
            total[material] = total.get(material, 0.0) + quantity
    return total


def share_out(plant: Plant, equipment: Equipment, jobs: dict[str, Job], now: int) -> None:
    """Whole orders come first. Then, earliest due first, other routings and other steps get what is left."""
    stock = _ScarceStock(plant, equipment, jobs, now)
    if not stock.limits:
        return
    wanting = sorted((job for job in jobs.values() if stock.is_wanted_by(job)), key=priority)
    granted = _grant(stock, jobs, [job for job in wanting if job.whole])
    for job in wanting:
        if job.id in granted:
            stock.serve(job, granted[job.id])
    for job in wanting:
        if job.id not in granted:
            stock.serve_steps(job)
    for job in wanting:
        if job.id in granted:
            stock.keep_affordable_paths(job, granted[job.id])
    block_followers(plant, jobs)


def priority(job: Job) -> tuple[int, str]:
    due = job.compiled.source.order.due
    return NEVER if due is None else due, job.id


def _grant(stock: "_ScarceStock", jobs: dict[str, Job], rivals: list[Job]) -> dict[str, CompiledRouting]:
    """The path granted to each job that gets one. None goes to a job that waits for one that is refused."""
    weights = _weights_with_followers(jobs)
    while True:
        claims = [Claim(weights[job.id], tuple(map(stock.usage, job.paths))) for job in rivals]
        ways = ration(claims, stock.left)
        granted = {job.id: job.paths[way] for job, way in zip(rivals, ways, strict=True) if way is not None}
        refused, stranded = {job.id for job in rivals} - granted.keys(), set[str]()
        for job in jobs.values():
            if any(name in refused or name in stranded for name in job.after):
                stranded.add(job.id)
        if stranded.isdisjoint(granted):
            return granted
        rivals = [job for job in rivals if job.id not in stranded]


def _weights_with_followers(jobs: dict[str, Job]) -> dict[str, float]:
    """To refuse an order is to leave out the orders that wait for it as well."""
    weights = {name: job.compiled.source.order.weight for name, job in jobs.items()}
    for job in reversed(jobs.values()):
        awaited = [name for name in job.after if name in jobs] if job.whole else []
        for name in awaited:
            weights[name] += weights[job.id] / len(awaited)
    return weights


class _ScarceStock:
    """The limits that the demand exceeds, and what is left under each."""

    def __init__(self, plant: Plant, equipment: Equipment, jobs: dict[str, Job], now: int) -> None:
        self._plant, self._names, self._now = plant, equipment.materials.names, now
        self._holders: dict[int, list[str]] = {}
        self._limit([
            limit
            for material, quantity in demand_of(jobs.values()).items()
            if lead_time_of(plant, self._names[material]) is None
            for limit in _limits(material, supplies_of(plant, self._names[material], now))
            if quantity > limit.quantity * _SLACK + TOLERANCE
        ])  # fmt: skip
        if self._expiring:
            asked = list(self.left)
            for job in filter(self.is_wanted_by, jobs.values()):
                take(tuple(_most(map(self.usage, job.paths)).items()), asked)
            self._limit([limit for limit, left in zip(self.limits, asked, strict=True) if left < -TOLERANCE])

    def _limit(self, limits: list[_Limit]) -> None:
        self.limits, self.left = limits, [limit.quantity * _SLACK for limit in limits]
        self._expiring = any(limit.since for limit in limits)
        self._rows: dict[int, list[int]] = {}
        for row, limit in enumerate(limits):
            self._rows.setdefault(limit.material, []).append(row)

    def is_wanted_by(self, job: Job) -> bool:
        return not all(self._rows.keys().isdisjoint(path.demand) for path in job.paths)

    def usage(self, path: CompiledRouting) -> Usage:
        if not self._expiring:
            return tuple(
                (self._rows[each][0], amount) for each, amount in path.demand.items() if each in self._rows
            )
        total: dict[int, float] = {}
        for _, usage in self._usage_by_step(path):
            for row, quantity in usage:
                total[row] = total.get(row, 0.0) + quantity
        return tuple(total.items())

    def serve(self, job: Job, path: CompiledRouting) -> None:
        self._take(job, self.usage(path))

    def serve_steps(self, job: Job) -> None:
        path, blocked, out = job.paths[0], dict[str, Blocked](), set[str]()
        for step, usage in self._usage_by_step(path):
            short = [(row, quantity) for row, quantity in usage if not fits(((row, quantity),), self.left)]
            if short:
                blocked[step.id] = (Obstacle.NO_MATERIAL, self._reason(job, *short[0]))
            if short or not out.isdisjoint(step.after):
                out.add(step.id)
            else:
                self._take(job, usage)
        job.paths = [path.without(blocked)]

    def keep_affordable_paths(self, job: Job, granted: CompiledRouting) -> None:
        if len(job.paths) == 1:
            return
        held, kept = dict(self.usage(granted)), []
        for path in job.paths:
            extra = tuple(
                (row, more) for row, amount in self.usage(path) if (more := amount - held.get(row, 0)) > 0
            )
            if fits(extra, self.left):
                self._take(job, extra)
                held |= {row: held.get(row, 0.0) + more for row, more in extra}
                kept.append(path)
        job.paths = kept

    def _take(self, job: Job, usage: Usage) -> None:
        take(usage, self.left)
        for row, _ in usage:
            self._holders.setdefault(row, []).append(job.id)

    def _usage_by_step(self, path: CompiledRouting) -> Iterator[tuple[Step, Usage]]:
        """A step counts against the limits that it cannot get ahead of, were every machine free."""
        done: dict[str, int] = {}
        for step in path.steps:
            start = max(
                0,
                step.release - self._now,
                (step.pinned_start or 0) - self._now,
                *map(done.__getitem__, step.after),
            )
            done[step.id] = start + min(choice.work for choice in step.choices) + step.operation.wait
            yield step, tuple(
                (row, quantity)
                for material, quantity in step.needs
                for row in self._rows.get(material, ())
                if start >= self.limits[row].since
            )  # fmt: skip

    def _reason(self, job: Job, row: int, quantity: float) -> str:
        limit = self.limits[row]
        material, there = self._names[limit.material], wording.amount(limit.quantity)
        need = f"it needs {wording.amount(quantity)} of {material}"
        others = [name for name in self._holders.get(row, ()) if name != job.id]
        if quantity <= limit.quantity + TOLERANCE and others:
            left = wording.amount(round(max(0, self.left[row] - limit.quantity * (_SLACK - 1)), 6))
            return (
                f"{need}; of the {there} there will be, {left} is left after serving {wording.listed(others)}"
            )
        if quantity <= limit.quantity + TOLERANCE:
            return f"{need}, and the {there} there will be is not enough for all of the order's operations"
        if limit.since or (not limit.quantity and self._plant.lots.get(material)):
            rest = f"only {there} will not have" if limit.quantity else "every lot will have"
            return f"{need}, and {rest} expired by the time it can start"
        return f"{need}, and {f'only {there}' if limit.quantity else 'none'} is in stock or expected"


def _limits(material: int, supplies: Sequence[Supply]) -> Iterator[_Limit]:
    """`supplies` are sorted by expiry."""
    quantities, since = [supply.quantity for supply in supplies], 0
    for row, supply in enumerate(supplies):
        if supply.expires > since:
            yield _Limit(material, since, sum(quantities[row:]))
            since = supply.expires
    if since < NEVER:
        yield _Limit(material, since, 0.0)


def _most(usages: Iterable[Iterable[tuple[int, float]]]) -> Mapping[int, float]:
    most: dict[int, float] = {}
    for usage in usages:
        for key, quantity in usage:
            most[key] = max(most.get(key, 0.0), quantity)
    return most
