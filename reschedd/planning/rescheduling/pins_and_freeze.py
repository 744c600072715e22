"""Which steps are held to a machine and a time, by a pin or by the freeze."""

from collections import defaultdict

import numpy as np

from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.baseline import Promises
from reschedd.plant.calendars import Window
from reschedd.solver.model.tables import FREE, FROZEN, NONE, PINNED, Ints


def pinned_starts(layout: Layout) -> np.ndarray:
    return np.asarray(layout.steps["pinned_start"] != NONE)


def choose_anchors(layout: Layout, promises: Promises, thawed: np.ndarray) -> tuple[Ints, np.ndarray]:
    """Each step's kind of anchor, and which choices remain. An anchored step keeps exactly one."""
    choices, owner = layout.choices, layout.choices["operation"]
    promised = choices["machine"] == promises.placement.machines[owner]
    held = np.full(len(layout.steps), NONE, np.int64)
    frozen = promised & (promises.frozen & ~pinned_starts(layout) & ~thawed)[owner]
    held[owner[frozen]] = choices["machine"][frozen]
    shops = np.full(len(layout.routes), NONE, np.int64)  # of the routings that an anchor confines to one
    _place_pins(layout, promises, np.flatnonzero(pinned_starts(layout) & ~thawed), held, shops)

    route, shop_of = layout.operations["route"], layout.machines["shop"]
    deciding = np.flatnonzero((held != NONE) & _in_one_shop(layout, route) & (shops[route] == NONE))
    shops[route[deciding]] = shop_of[held[deciding]]
    in_shop = (shops[route[owner]] == NONE) | (shop_of[choices["machine"]] == shops[route[owner]])
    held[owner[~in_shop & (choices["machine"] == held[owner])]] = NONE
    kinds = np.where(held == NONE, FREE, np.where(pinned_starts(layout), PINNED, FROZEN))
    return kinds, in_shop & ((held[owner] == NONE) | (choices["machine"] == held[owner]))


def _place_pins(layout: Layout, promises: Promises, rows: Ints, held: Ints, shops: Ints) -> None:
    """A pin that names no machine takes one that is open and free then: the one it had, or the fastest."""
    hours, choices, machines = layout.scope.hours, layout.choices, layout.machines
    firsts, lasts = (np.searchsorted(choices["operation"], rows, side) for side in ("left", "right"))
    booked: dict[int, list[Window]] = defaultdict(list)
    for _, row, first, last in sorted(zip(lasts - firsts, rows, firsts, lasts, strict=True)):
        start, route = (
            int(layout.steps["pinned_start"][row]) - layout.scope.now,
            layout.operations["route"][row],
        )
        offers = []
        for _, machine, work, profile, *_ in choices[first:last].tolist():
            if shops[route] in (NONE, machines["shop"][machine]):
                begins, ends = hours.lay(
                    hours.calendar_of[profile], max(start, machines["free"][machine]), work
                )
                taken = last - first > 1 and any(
                    since < ends and begins < until for since, until in booked[machine]
                )
                offers.append((taken, begins, machine != promises.placement.machines[row], ends, machine))
        _, begins, _, ends, held[row] = min(offers)
        booked[held[row]].append((begins, ends))
        if _in_one_shop(layout, route):
            shops[route] = machines["shop"][held[row]]


def _in_one_shop(layout: Layout, routes: Ints) -> np.ndarray:
    return np.asarray(layout.orders["single_shop"][layout.routes["order"][routes]])
