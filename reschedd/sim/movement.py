"""How much the work that is about to start moves from one plan to the next."""

from reschedd.planning.plan import Plan
from reschedd.sim.factory import Factory
from reschedd.sim.hours import Rota

NEAR = 2 * 3_600


class Movement:
    """Over the operations that have not begun, and that the plan before had starting within `NEAR`."""

    def __init__(self, factory: Factory) -> None:
        rota = Rota(factory.trade.calendars, factory.trade.timezone, factory.start)
        self._hours = {machine.id: rota.shared([machine.calendar]) for machine in factory.machines.values()}
        self._last: Plan | None = None
        self._operations = self._seconds = self._machines = self._swaps = 0

    def note(self, plan: Plan) -> None:
        last, self._last = self._last, plan
        waiting = {(slot.order, slot.operation): slot for slot in plan.operations if not slot.running}
        next_before: dict[str, tuple[str, str]] = {}
        for old in last.operations if last else ():
            if old.start >= plan.made_at + NEAR:
                break
            if not old.running and (new := waiting.get((old.order, old.operation))):
                next_before.setdefault(old.machine, (old.order, old.operation))
                # Time that has merely passed is no movement: an overdue start can only be now.
                promised = max(old.start, plan.made_at)
                self._operations += 1
                self._seconds += self._hours[old.machine].between(*sorted((promised, new.start)))
        next_now = {slot.machine: key for key, slot in reversed(waiting.items())}
        self._machines += len(next_before)
        self._swaps += sum(next_now.get(machine) != key for machine, key in next_before.items())

    @property
    def minutes(self) -> float:
        """The mean shift of a start from one plan to the next, in its machine's working time."""
        return self._seconds / 60 / max(1, self._operations)

    @property
    def next_job_changed(self) -> float:
        """The share of machines whose next job a new plan replaced."""
        return self._swaps / max(1, self._machines)
