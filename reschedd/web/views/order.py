"""One order for its panel: its reasons, and its whole route with the finished steps."""

from collections.abc import Sequence

from reschedd.planning.plan import Plan
from reschedd.planning.reports.explain import Explanation
from reschedd.planning.reports.lookup import result_of, route_of
from reschedd.planning.reports.review.report import FinishedOperation
from reschedd.plant.events import ProgressState
from reschedd.plant.fold.routes import machines_for
from reschedd.plant.routing import Operation
from reschedd.plant.snapshot import ClosedOrder, Plant, PlantOrder, Route
from reschedd.web.views import Json


def order_view(plant: Plant, plan: Plan, explanation: Explanation) -> Json:
    order = plant.orders.get(explanation.order)
    route = order and route_of(order, result_of(plan, order.id))
    return {
        "order": explanation.order,
        "summary": explanation.summary,
        "causes": [
            {"kind": cause.kind, "text": cause.text, "seconds": cause.seconds} for cause in explanation.causes
        ],
        "steps": [_step(plant, order, route, each) for each in route.operations] if order and route else [],
    }


def closed_order_view(name: str, closed: ClosedOrder, work: Sequence[FinishedOperation]) -> Json:
    """A closed order and its finished `work`. Past the retention period there is none."""
    return {
        "order": name,
        "closed": {
            "state": closed.state.name.lower(),
            "at": closed.at,
            "product": work[0].product if work else "",
        },
        "steps": [
            {
                "id": each.operation,
                "after": [],
                "finished": {"machine": each.machine, "start": each.start, "end": each.end},
            }
            for each in work
        ],
    }


def _step(plant: Plant, order: PlantOrder, route: Route, operation: Operation) -> Json:
    progress = order.progress.get(operation.id)
    finished = progress if progress and progress.state is ProgressState.FINISHED else None
    return {
        "id": operation.id,
        "after": route.predecessors[operation.id],
        "finished": finished and {"machine": finished.machine, "start": finished.start, "end": finished.end},
        "hasPin": operation.id in order.pins,
        "machines": sorted(machines_for(operation, plant.machines) & plant.machines.keys()),
        "maxWait": operation.max_wait,
    }
