"""The chart's rows: machines and resources, with the times at which they cannot work."""

from collections.abc import Iterator

from reschedd.planning.plan import Plan
from reschedd.plant.calendars import gaps, named_windows, resource_levels
from reschedd.plant.events import Machine
from reschedd.plant.limits import DAY
from reschedd.plant.snapshot import Plant
from reschedd.web.views import Json

SHIFTS_BEFORE = 31 * DAY
SHIFTS_AFTER = 35 * DAY
NO_MACHINE = "(not reported)"


def equipment_view(plant: Plant, plan: Plan) -> tuple[Json, list[str], list[str]]:
    """The view, and the ids of its machines and of its resources, in its order."""
    machines, resources = _machines(plant, plan), _resources(plant, plan)
    calendars = list(dict.fromkeys(machine.calendar for machine in machines.values()))
    now = plan.made_at
    start, end = now - SHIFTS_BEFORE, int(plan.operations.numbers("end").max(initial=now)) + SHIFTS_AFTER
    view = {
        "closed": [gaps(named_windows(plant, name, start, end), start, end) for name in calendars],
        "machines": [
            _machine(plant, machine, now) | {"calendar": calendars.index(machine.calendar)}
            for machine in machines.values()
        ],
        "resources": [_resource(plant, name, end, now) for name in resources],
    }
    return view, list(machines), resources


def _machines(plant: Plant, plan: Plan) -> dict[str, Machine]:
    """The machines by id, with those that are removed, unknown or not reported but have work on them."""
    machines = dict(plant.machines)
    used = {*plan.operations.labels("machine").tolist(), *(hold.machine for hold in plan.holds)}
    for name in sorted(used - machines.keys()):
        machines[name] = plant.known_machine(name) or Machine(id=name or NO_MACHINE)
    return machines


def _machine(plant: Plant, machine: Machine, now: int) -> Json:
    return {
        "id": machine.id,
        "shop": machine.shop or "",
        "workCenter": machine.work_center or "",
        "unlimited": machine.unlimited,
        "loadCapacity": machine.load_capacity,
        "isDown": plant.condition(machine.id).down_since is not None,
        "down": list(_stops(plant, machine.id, now)),
    }


def _stops(plant: Plant, machine: str, now: int) -> Iterator[Json]:
    """Maintenance, then breakdowns. One that is not over comes last."""
    condition = plant.condition(machine)
    for planned, periods in ((True, condition.downtime), (False, condition.breakdowns)):
        for start, end in periods:
            if end > now - SHIFTS_BEFORE:
                yield {"start": start, "end": end, "planned": planned}
    back = condition.expected_back(now, plant.settings.assumed_repair)
    if condition.down_since is not None:
        start = min(condition.down_since, now)
        yield {"start": start, "end": back, "planned": False, "assumed": back != condition.down_until}


def _resources(plant: Plant, plan: Plan) -> list[str]:
    booked = (
        plan.operations.nested(field).items.labels("resource").tolist() for field in ("resources", "crew")
    )
    return sorted(set(plant.resources).union(*booked))


def _resource(plant: Plant, name: str, end: int, now: int) -> Json:
    """A resource. Its `levels` are the stretches in which it has any units, each with their number."""
    resource, start = plant.resources.get(name), now - DAY
    if resource is None:
        return {"id": name, "skills": [], "levels": [], "closed": [], "down": []}
    levels = resource_levels(plant, name, start, end, now)
    return {
        "id": name,
        "skills": resource.skills,
        "levels": levels,
        "closed": gaps([level[:2] for level in levels], start, end),
        "down": [
            {
                "start": away.start,
                "end": away.expected_end(now, plant.settings.assumed_repair),
                "assumed": away.end is None,
                "units": away.units,
                "absence": True,
            }
            for away in plant.absences.get(name, ())
        ],
    }
