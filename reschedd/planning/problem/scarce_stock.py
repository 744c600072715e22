"""The materials of which the orders need more than there will be, and what is left as they are served."""

from collections.abc import Iterator
from typing import Final, NamedTuple

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.knapsack import TOLERANCE, Usage, fits, take
from reschedd.planning.problem.scope import Job, Scope
from reschedd.planning.problem.shortages import about_makers, missing_by
from reschedd.planning.problem.steps import Blocked, CompiledRouting, Step
from reschedd.solver.model.tables import NEVER, NONE, Ints

_SLACK: Final = 1 + 1e-13  # stock that is exactly enough stays so, however large sums of doubles round
_NAMED: Final = 20


class _Limit(NamedTuple):
    """Steps that cannot start before `since` have only the lots that are still good then."""

    material: int
    since: int
    quantity: float


class ScarceStock:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._demand = scope, scope.jobs.demand()
        self._made = scope.jobs.output().totals(len(scope.stock.materials))
        self._holders: dict[int, list[str]] = {}
        self._about_makers: dict[int, str] = {}
        self._limit([limit for material in self._doubtful() for limit in self._exceeded(material)])
        if self._expiring:
            asked = list(self.left)
            for job in scope.jobs.at(self.wanting()):
                usages = [dict(self.usage(path)) for path in job.paths]
                take(
                    tuple((row, max(each.get(row, 0) for each in usages)) for row in set().union(*usages)),
                    asked,
                )
            self._limit([limit for limit, left in zip(self.limits, asked, strict=True) if left < -TOLERANCE])

    def _doubtful(self) -> list[int]:
        """The materials that cannot be bought, and that lots without an expiry do not cover."""
        materials, supplies = self._scope.stock.materials, self._scope.stock.supplies
        lasting = supplies["quantity"] * (supplies["expires"] == NEVER)
        covered = np.bincount(supplies["material"], lasting, len(materials)) + self._made
        short = self._demand.totals(len(materials)) > covered * _SLACK + TOLERANCE
        return [int(row) for row in np.flatnonzero(short & (materials["lead_time"] == NONE))]

    def _exceeded(self, material: int) -> list[_Limit]:
        """Its limits, but for those that hold even if each order draws as late as its last step can start."""
        supplies, facts = self._scope.stock.of(material), self._scope.jobs.orders.facts
        sinces = np.unique(np.append(0, supplies["expires"][supplies["expires"] < NEVER]))
        remaining = np.append(np.cumsum(supplies["quantity"][::-1])[::-1], 0.0) + self._made[material]
        there = remaining[supplies["expires"].searchsorted(sinces, "right")]
        own = self._demand.materials == material
        orders = self._demand.orders[own]
        reach = (facts["release"][orders] - self._scope.now).clip(0) + facts["length"][orders]
        places = sinces.searchsorted(reach, "right") - 1
        asked = np.cumsum(np.bincount(places, self._demand.quantities[own], len(sinces))[::-1])[::-1]
        exceeded = asked > there * _SLACK + TOLERANCE
        return [
            _Limit(material, *each)
            for each in zip(sinces[exceeded].tolist(), there[exceeded].tolist(), strict=True)
        ]

    def _limit(self, limits: list[_Limit]) -> None:
        self.limits, self.left = limits, [limit.quantity * _SLACK for limit in limits]
        self._expiring = any(limit.since for limit in limits)
        self._usages: dict[CompiledRouting, Usage] = {}
        self._rows: dict[int, list[int]] = {}
        for row, limit in enumerate(limits):
            self._rows.setdefault(limit.material, []).append(row)

    def wanting(self) -> Ints:
        """The rows of the orders that may need any of it."""
        return np.unique(self._demand.orders[np.isin(self._demand.materials, list(self._rows))])

    def usage(self, path: CompiledRouting) -> Usage:
        if (usage := self._usages.get(path)) is None:
            total: dict[int, float] = {}
            if self._expiring:
                for _, own in self._usage_by_step(path):
                    for row, quantity in own:
                        total[row] = total.get(row, 0.0) + quantity
            else:
                total = {
                    self._rows[each][0]: amount for each, amount in path.demand.items() if each in self._rows
                }
            usage = self._usages[path] = tuple(total.items())
        return usage

    def serve(self, job: Job, path: CompiledRouting) -> None:
        self._take(job, self.usage(path))

    def serve_steps(self, job: Job) -> None:
        path, blocked, out = job.paths[0], dict[str, Blocked](), set[str]()
        for step, usage in self._usage_by_step(path):
            short = [(row, quantity) for row, quantity in usage if not fits(((row, quantity),), self.left)]
            if short:
                blocked[step.id] = (Obstacle.NO_MATERIAL, self._reason(job, step, *short[0]))
            if short or not out.isdisjoint(step.after):
                out.add(step.id)
            else:
                self._take(job, usage)
        job.paths = [path.without(blocked)]

    def keep_affordable_paths(self, job: Job, granted: CompiledRouting) -> None:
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
        for row, amount in usage:
            self.left[row] -= amount
            self._holders.setdefault(row, []).append(job.id)

    def _usage_by_step(self, path: CompiledRouting) -> Iterator[tuple[Step, Usage]]:
        """A step counts against the limits that it cannot get ahead of, were every machine free."""
        done, now = dict[str, int](), self._scope.now
        for step in path.steps:
            start = max(
                0, step.release - now, (step.pinned_start or 0) - now, *map(done.__getitem__, step.after)
            )
            done[step.id] = start + (0 if step.operation.transfer_batch else step.least_work) + step.wait
            yield step, tuple(
                (row, quantity)
                for material, quantity in step.needs
                for row in self._rows.get(material, ())
                if start >= self.limits[row].since
            )  # fmt: skip

    def _reason(self, job: Job, step: Step, row: int, quantity: float) -> str:
        limit, scope = self.limits[row], self._scope
        left = max(0, self.left[row] - limit.quantity * (_SLACK - 1))
        need = f"it needs {wording.amount(quantity)} of {scope.equipment.materials.name(limit.material)}"
        if row not in self._about_makers:
            self._about_makers[row] = about_makers(scope, limit.material)
        supply = self._supply(job, row, quantity, left)
        return f"{need}{supply}{self._about_makers[row]}; {missing_by(scope, job, step, quantity - left)}"

    def _supply(self, job: Job, row: int, quantity: float, left: float) -> str:
        limit, holders = self.limits[row], self._holders.get(row, [])
        there, name = wording.amount(limit.quantity), self._scope.equipment.materials.name(limit.material)
        if quantity <= limit.quantity + TOLERANCE:
            # Only the first few are named, so the rest is not gone through for each order that goes without.
            others = [each for each in holders[:_NAMED] if each != job.id]
            if not others:
                return f", and the {there} there will be is not enough for all of the order's operations"
            served = (
                wording.listed(others) if len(holders) < _NAMED else f"{', '.join(others[:3])} and others"
            )
            rest = wording.amount(round(left, 6))
            return f"; of the {there} there will be, {rest} is left after serving {served}"
        if limit.since or (not limit.quantity and self._scope.plant.lots.get(name)):
            rest = f"only {there} will not have" if limit.quantity else "every lot will have"
            return f", and {rest} expired by the time it can start"
        sources = "in stock, expected or being made" if self._made[limit.material] else "in stock or expected"
        return f", and {f'only {there}' if limit.quantity else 'none'} is {sources}"
