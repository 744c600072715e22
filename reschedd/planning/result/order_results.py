"""How each open or held order comes out, as columns."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reschedd.planning.columns import ABSENT, Columns, Labels
from reschedd.planning.plan import OrderResult
from reschedd.planning.problem.steps import CompiledRouting
from reschedd.planning.problem.tables import Layout
from reschedd.planning.result.begun import BegunWork
from reschedd.planning.result.placed import Placed
from reschedd.solver.model.tables import NEVER, Ints


class OrderResults(NamedTuple):
    columns: Columns[OrderResult]
    jobs: Ints  # the row of each in the list of orders
    last_end: int  # of all work, waits included, in seconds from now


def order_results(
    layout: Layout, placed: Placed, routes: Ints, begun: BegunWork, partial: Mapping[int, CompiledRouting]
) -> OrderResults:
    """`partial` has the routing of each job with unscheduled steps. A closed order has no result."""
    now, orders, labels = layout.scope.now, layout.scope.jobs.orders, layout.scope.equipment.labels.names
    facts, owners = orders.facts, layout.job_of[placed.rows]
    starts, ends = np.full(len(facts), NEVER), layout.floors.copy()
    np.minimum.at(starts, owners, placed.starts + now)
    np.maximum.at(ends, owners, placed.ends + layout.steps["own_wait"][placed.rows] + now)
    for each in layout.running:
        row = orders.rows[each.planned.order]
        starts[row] = min(starts[row], each.planned.start)
    for (name, _), end in begun.stretched.items():
        ends[orders.rows[name]] = max(ends[orders.rows[name]], end)

    whole, routings = facts["open"] & (starts < NEVER), facts["routing"].copy()
    routings[layout.selection.jobs] = layout.structure.routings[routes]
    for row, path in partial.items():
        whole[row], routings[row] = False, path.label
    rows = np.flatnonzero(facts["open"] | facts["held"])
    dues, dated = orders.stakes["due"][rows], orders.stakes["due"][rows] < NEVER
    columns = Columns(
        OrderResult,
        order=Labels(orders.ids, rows),
        start=np.where(starts < NEVER, starts, ABSENT)[rows],
        end=np.where(whole, ends, ABSENT)[rows],
        due=np.where(dated, dues, ABSENT),
        lateness=np.where(whole[rows] & dated, ends[rows] - dues, 0),
        routing=Labels(labels, routings[rows]),
        weight=orders.stakes["weight"][rows],
        product=Labels(labels, facts["product"][rows]),
        quantity=facts["quantity"][rows],
        shortfall=facts["shortfall"][rows],
    )
    return OrderResults(columns, rows, int(ends.max(initial=now)) - now)
