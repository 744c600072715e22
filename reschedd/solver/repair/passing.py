"""A looser repair, in which work that must wait lets other work pass."""

import numpy as np

from reschedd.solver.construction.serial_sgs import Arranger, Wishes
from reschedd.solver.model.problem import Problem, Schedule, available_at, cheapest, routes_of
from reschedd.solver.model.tables import FREE, NEVER, NONE, Ints


def with_passing(
    problem: Problem, arranger: Arranger, kept: Schedule, wished: Ints, patience: int, *, brief: bool
) -> Schedule:
    """`kept`, or something cheaper if it delays work by more than `patience` or leaves new work late.

    If it is to be `brief`, only the likeliest ways are tried.
    """
    operations, slots = problem.operations, kept.slots
    taken, new = slots["option"] != NONE, wished == NEVER
    delayed = slots["start"] > np.maximum(wished, 0) + patience
    rushed = taken & new & (slots["end"] > problem.orders["due"][operations["order"]])
    if not np.any(taken & delayed) and (new.all() or not rushed.any()):
        return kept
    options = slots["option"].astype(np.int64)
    routes = routes_of(problem, kept)

    def arranged(starts: Ints, chosen: Ints) -> Schedule:
        return arranger.arrange(Wishes(starts, chosen, (starts > 0).astype(np.int64)), routes)

    timings = [np.where(new, slots["start"], wished)]
    if rushed.any():
        hurried = new & np.isin(operations["order"], operations["order"][rushed])
        timings.append(np.where(hurried, 1, timings[0]))
    timings = [once_ready(problem, starts, taken) for starts in timings[-1 if brief else 0 :]]
    best, starts = min(((arranged(each, options), each) for each in timings), key=lambda tried: tried[0].cost)
    # Then work that is stranded on a stopped machine, or all that is upset, chooses its machine anew.
    stranded = starts + patience < available_at(problem)[problem.options["machine"][options]]
    for reopened in (stranded,) if brief else (stranded, delayed | new):
        if reopened.any():
            best = cheapest(best, arranged(starts, np.where(reopened, NONE, options)))
    return cheapest(kept, best)


def once_ready(problem: Problem, starts: Ints, taken: np.ndarray) -> Ints:
    """Anchors at their targets, and nothing before its release or material. Overdue work keeps its order."""
    operations = problem.operations
    starts = np.where(operations["anchor"] != FREE, operations["target"], starts)
    ready = np.maximum(_supplied_at(problem, starts, taken), operations["release"])
    return np.where(ready > 0, np.maximum(starts, ready), starts)


def _supplied_at(problem: Problem, starts: Ints, taken: np.ndarray) -> Ints:
    """About when each step's material is there, if steps are served in the order of `starts`."""
    supplied, needs = np.zeros(len(starts), np.int64), problem.needs[taken[problem.needs["operation"]]]
    if not len(needs) or not len(problem.lots):
        return supplied
    needs = needs[np.lexsort((starts[needs["operation"]], needs["material"]))]
    lots = problem.lots[np.lexsort((problem.lots["arrives"], problem.lots["material"]))]
    asked, come = (np.append(0.0, np.cumsum(table["quantity"])) for table in (needs, lots))
    spans = problem.materials[needs["material"]]
    wanted = (asked[1:] - asked[np.searchsorted(needs["material"], needs["material"])]) * (1 - 1e-6)
    rows = np.minimum(np.searchsorted(come, come[spans["first"]] + wanted), spans["last"]) - 1
    np.maximum.at(supplied, needs["operation"], np.where(rows >= spans["first"], lots["arrives"][rows], 0))
    return supplied
