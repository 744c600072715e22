"""Which steps are held to a machine and a time, by a pin or by the freeze."""

from collections import defaultdict

import numpy as np

from reschedd.planning.columns import spread
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.baseline import Promises
from reschedd.plant.calendars import Window
from reschedd.solver.model.tables import FREE, FROZEN, NONE, PINNED, Ints, Rows


def pinned_starts(layout: Layout) -> np.ndarray:
    return np.asarray(layout.steps["pinned_start"] != NONE)


def choose_anchors(
    layout: Layout, options: Rows, promises: Promises, thawed: np.ndarray
) -> tuple[Ints, np.ndarray | None]:
    """Each step's kind of anchor, and which options remain, or None if all do. An anchored step keeps one."""
    pinned, held = pinned_starts(layout), np.full(len(layout.steps), NONE, np.int64)
    anchored = np.flatnonzero((promises.frozen | pinned) & ~thawed)
    if not len(anchored):
        return np.full(len(held), FREE), None
    owner, machine = options["operation"].astype(np.int64), options["machine"]
    firsts, lasts = owner.searchsorted(anchored), owner.searchsorted(anchored + 1)
    _, own = spread(firsts, lasts - firsts)
    frozen = own[(machine[own] == promises.placement.machines[owner[own]]) & ~pinned[owner[own]]]
    held[owner[frozen]] = machine[frozen]
    shops = np.full(
        len(layout.structure.routes), NONE, np.int64
    )  # of routings that an anchor confines to one
    _place_pins(layout, options, promises, anchored[pinned[anchored]], held, shops)

    kept = np.ones(len(options), np.bool_)
    if layout.orders["single_shop"].any():
        route, shop_of = layout.structure.route_of, layout.machines["shop"]
        deciding = np.flatnonzero((held != NONE) & _in_one_shop(layout, route) & (shops[route] == NONE))
        shops[route[deciding]] = shop_of[held[deciding]]
        kept = (shops[route[owner]] == NONE) | (shop_of[machine] == shops[route[owner]])
        held[owner[~kept & (machine == held[owner])]] = NONE
    kept[own] &= (held[owner[own]] == NONE) | (machine[own] == held[owner[own]])
    return np.where(held == NONE, FREE, np.where(pinned, PINNED, FROZEN)), kept


def _place_pins(
    layout: Layout, options: Rows, promises: Promises, rows: Ints, held: Ints, shops: Ints
) -> None:
    """Choose each pinned step's machine: one that is open and free then, the one it had or the fastest."""
    hours, machines = layout.scope.hours, layout.machines
    if not len(rows):
        return
    firsts, lasts = (np.searchsorted(options["operation"], rows, side) for side in ("left", "right"))
    booked: dict[int, list[Window]] = defaultdict(list)
    for _, row, first, last in sorted(zip(lasts - firsts, rows, firsts, lasts, strict=True)):
        start, route = (
            int(layout.steps["pinned_start"][row]) - layout.scope.now,
            layout.operations["route"][row],
        )
        offers = []
        for machine, work, calendar in options[["machine", "work", "calendar"]][first:last].tolist():
            if shops[route] in (NONE, machines["shop"][machine]):
                begins, ends = hours.lay(calendar, max(start, machines["free"][machine]), work)
                taken = (
                    last - first > 1
                    and not machines["unlimited"][machine]
                    and any(since < ends and begins < until for since, until in booked[machine])
                )
                offers.append((taken, begins, machine != promises.placement.machines[row], ends, machine))
        _, begins, _, ends, held[row] = min(offers)
        booked[held[row]].append((begins, ends))
        if _in_one_shop(layout, route):
            shops[route] = machines["shop"][held[row]]


def _in_one_shop(layout: Layout, routes: Ints) -> np.ndarray:
    return np.asarray(layout.orders["single_shop"][layout.structure.routes["order"][routes]])
