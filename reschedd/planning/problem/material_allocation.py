"""Deciding, before the search, which orders get material of which there is not enough for all."""

from typing import Final

import numpy as np

from reschedd.planning.problem.knapsack import Claim, ration
from reschedd.planning.problem.orders import least_made
from reschedd.planning.problem.scarce_stock import ScarceStock
from reschedd.planning.problem.scope import Job, Jobs, Scope, block_followers
from reschedd.planning.problem.steps import CompiledRouting
from reschedd.solver.model.tables import Floats

_DEEPEST_PARTS: Final = 12  # levels of a bill of materials through which weight is passed down


def share_out(scope: Scope) -> None:
    """A maker that goes without leaves its own users short, so the rest is then shared out again."""
    jobs = scope.jobs
    while (stock := ScarceStock(scope)).limits:
        before = {job.row: job.paths for job in jobs.narrowed()}
        _share_out(scope, stock)
        block_followers(scope.plant, jobs)
        if not len(jobs.orders.output.orders):
            return
        earlier = [(job, before.get(job.row, job.compiled.paths)) for job in jobs.narrowed()]
        others = [(job, paths) for job, paths in earlier if least_made(job.paths) == least_made(paths)]
        if len(others) == len(earlier):
            return
        for job, paths in others:
            job.paths = paths
        block_followers(scope.plant, jobs)


def _share_out(scope: Scope, stock: ScarceStock) -> None:
    """Whole orders come first. Then, earliest due first, other routings and other steps get what is left."""
    rows = stock.wanting()
    wanting = scope.jobs.at(rows[np.argsort(scope.jobs.orders.stakes["due"][rows], kind="stable")])
    granted = _grant(scope, stock, [job for job in wanting if job.whole])
    for job in wanting:
        if job.id in granted:
            stock.serve(job, granted[job.id])
    for job in wanting:
        if job.id not in granted:
            stock.serve_steps(job)
    for job in wanting:
        if len(job.paths) > 1 and job.id in granted:
            stock.keep_affordable_paths(job, granted[job.id])


def _grant(scope: Scope, stock: ScarceStock, rivals: list[Job]) -> dict[str, CompiledRouting]:
    """The path granted to each job that gets one. None goes to a job that waits for one that is refused."""
    linked = _linked(scope.jobs)
    weights = _weights_with_dependants(scope, linked).tolist()
    while True:
        claims = [Claim(weights[job.row], tuple(map(stock.usage, job.paths))) for job in rivals]
        ways = ration(claims, stock.left)
        granted = {job.id: job.paths[way] for job, way in zip(rivals, ways, strict=True) if way is not None}
        refused, stranded = {job.id for job in rivals} - granted.keys(), set[str]()
        for job in linked:
            if any(name in refused or name in stranded for name in job.after):
                stranded.add(job.id)
        if stranded.isdisjoint(granted):
            return granted
        rivals = [job for job in rivals if job.id not in stranded]


def _linked(jobs: Jobs) -> list[Job]:
    """Those that wait for others, each after them."""
    links = jobs.orders.links
    return jobs.at(links.sequence[np.isin(links.sequence, links.after)]) if len(links.after) else []


def _weights_with_dependants(scope: Scope, linked: list[Job]) -> Floats:
    """To refuse an order is to leave out those that wait for it, and those that need what it makes."""
    jobs = scope.jobs
    weights = np.array(jobs.orders.stakes["weight"])
    for job in reversed(linked):
        awaited = [jobs.orders.rows[name] for name in job.after if name in jobs] if job.whole else []
        weights[awaited] += weights[job.row] / max(len(awaited), 1)
    return _with_users(scope, weights) if len(jobs.orders.output.orders) else weights


def _with_users(scope: Scope, own: Floats) -> Floats:
    """A user's weight is split among the made parts that it needs, and a maker has its share of those."""
    count, supplies = len(scope.stock.materials), scope.stock.supplies
    demand, output = scope.jobs.demand(), scope.jobs.output()
    needed, made = demand.totals(count), output.totals(count)
    uncovered = (needed - np.bincount(supplies["material"], supplies["quantity"], count)).clip(0) * (made > 0)
    dependent = (uncovered[demand.materials] > 0) * scope.jobs.whole()[demand.orders]
    splits = dependent / np.bincount(demand.orders, dependent, len(own)).clip(1)[demand.orders]
    shares = np.minimum(output.quantities, uncovered[output.materials]) / needed[output.materials].clip(
        1e-300
    )
    weights = own
    for _ in range(_DEEPEST_PARTS):
        worth = np.bincount(demand.materials, weights[demand.orders] * splits, count)
        weights = own + np.bincount(output.orders, shares * worth[output.materials], len(own))
    return weights
