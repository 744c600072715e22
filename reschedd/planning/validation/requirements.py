"""What a plant's orders ask of any plan, as arrays. An order is read once, and again only when it changes."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.columns import ABSENT, Numbers
from reschedd.planning.validation.numbering import Numbering
from reschedd.plant.events import (
    MAIN_ROUTING,
    Machine,
    MachineHold,
    Operation,
    Option,
    OrderState,
    ProgressState,
)
from reschedd.plant.snapshot import Plant, PlantOrder, Route

WAITING, PAUSED, RUNNING, FINISHED = range(4)
UNTIL_STARTS, UNTIL_ENDS = 1, 2
NO_LIMIT: Final = -1

_STATES: Final = {
    ProgressState.PAUSED: PAUSED,
    ProgressState.STARTED: RUNNING,
    ProgressState.FINISHED: FINISHED,
}
_HOLDS: Final = {
    None: 0,
    MachineHold.UNTIL_NEXT_STARTS: UNTIL_STARTS,
    MachineHold.UNTIL_NEXT_ENDS: UNTIL_ENDS,
}
_MANY_OPTIONS: Final = 8
_NO_ROUTE: Final = Route("", (), {})


def _dtype(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


_STEP: Final = _dtype(
    finished_at="i8", quantity="f8", space="f8", batch="f8", wait="i4", max_wait="i4", name="i4", family="i4",
    attributes="i4", uses="i4", many_options="i4", state="i1", hold="i1", uninterruptible="?",
    is_last="?",
)  # fmt: skip
_OPTION: Final = _dtype(step="i4", place="i4", work="i8", rate="f8", duration="i8")
_LINK: Final = _dtype(step="i4", before="i4", is_direct="?")
_AMOUNT: Final = _dtype(step="i4", material="i4", quantity="f8")
_TABLES: Final = {"steps": _STEP, "options": _OPTION, "links": _LINK, "needs": _AMOUNT, "outputs": _AMOUNT}
_ORDER: Final = _dtype(
    release="i8", due="i8", is_open="?", is_wanted="?", single_shop="?", is_special="?",
    **dict.fromkeys(_TABLES, "i4"),  # how many rows it has in each
)  # fmt: skip


class ManyOptions:
    """A long list of options, indexed once for all the orders of its product in place of a row for each."""

    def __init__(self, options: tuple[Option, ...]) -> None:
        self.source = options  # Its `id` finds this index again, so it must stay alive.
        self._by_machine = {each.machine: each for each in reversed(options) if each.machine}
        self._by_center = {each.work_center: each for each in reversed(options) if each.work_center}

    def on(self, machine: Machine) -> Option | None:
        return self._by_machine.get(machine.id) or self._by_center.get(machine.work_center or "")


class _ReadOrder(NamedTuple):
    """One order on one routing. The rows are packed, and number its steps from 0."""

    source: PlantOrder
    route: Route
    operations: tuple[Operation, ...]
    order: bytes
    steps: bytes
    options: bytes
    links: bytes
    needs: bytes
    outputs: bytes


class Requirements:
    """All orders' rows. A step is an operation of the routing taken, or a running one that was dropped."""

    def __init__(self, read: dict[str, _ReadOrder], names: Numbering, sets: Numbering) -> None:
        self.names = names
        """Of operations, machines, families, materials and so on. A work centre's is in a tuple."""
        self.sets = sets
        """Of attributes, of uses of resources, and of many options."""
        self.order_numbers = dict(zip(read, range(len(read)), strict=True))
        self._read = list(read.values())
        self.orders = np.frombuffer(b"".join([each.order for each in self._read]), _ORDER)
        self.owners = np.repeat(np.arange(len(read)), self.orders["steps"])
        self.first_steps = np.cumsum(self.orders["steps"], dtype=np.int64) - self.orders["steps"]
        self.steps = self._joined("steps")
        self.options, self.links, self.needs, self.outputs = map(self._renumbered, list(_TABLES)[1:])
        self.special = [(row, self.source(row)) for row in np.flatnonzero(self.orders["is_special"]).tolist()]
        """The few orders that have pins, holds, orders before them, dropped steps or no routing."""

    def source(self, order: int) -> PlantOrder:
        return self._read[order].source

    def order_of(self, step: int) -> PlantOrder:
        return self.source(self.owners.item(step))

    def operation(self, step: int) -> Operation:
        order = self.owners.item(step)
        return self._read[int(order)].operations[step - int(self.first_steps.item(order))]

    def steps_by_id(self, order: int) -> dict[str, int]:
        steps = enumerate(self._read[order].operations, self.first_steps.item(order))
        return {operation.id: step for step, operation in steps}

    def _joined(self, table: str) -> Numbers:
        packed = map(attrgetter(table), self._read) if self.orders[table].any() else ()
        return np.frombuffer(b"".join(packed), _TABLES[table])

    def _renumbered(self, table: str) -> dict[str, Numbers]:
        rows, first = self._joined(table), np.repeat(self.first_steps, self.orders[table])
        return {
            name: rows[name] + first if name in ("step", "before") else rows[name]
            for name in rows.dtype.names or ()
        }


class RequirementsCache:
    def __init__(self) -> None:
        self._read: dict[str, _ReadOrder] = {}
        self._names, self._sets = Numbering(None), Numbering(())
        self._indexed: dict[int, int] = {}
        self._needed = 0  # names and sets, by the first plan since they were cleared
        self._last: tuple[Mapping[str, PlantOrder], Mapping[str, str], Requirements] | None = None

    def copy(self) -> "RequirementsCache":
        twin = RequirementsCache()
        twin._read, twin._names, twin._sets = self._read, self._names.copy(), self._sets.copy()
        twin._indexed = dict(self._indexed)
        return twin

    def requirements(self, plant: Plant, routings: Mapping[str, str]) -> Requirements:
        """`routings` has the routing that the plan takes, for each order that is not on its main one."""
        if self._last and self._last[0] is plant.orders and self._last[1] == routings:
            return self._last[2]
        numbered = len(self._names) + len(self._sets)
        self._needed = self._needed or numbered * bool(self._read)
        if numbered > 2 * self._needed + 1_000:  # Most are now of orders that have closed.
            self._names, self._sets = Numbering(None), Numbering(())
            self._read, self._indexed, self._needed = {}, {}, 0
        known = self._read.get
        self._read = {
            name: old
            if (old := known(name))
            and old.source is order
            and (len(order.routes) < 2 or old.route is _route_taken(order, routings))
            else self._read_order(order, _route_taken(order, routings))
            for name, order in plant.orders.items()
        }
        self._last = None  # so that its memory is free for the next
        self._last = plant.orders, routings, Requirements(self._read, self._names, self._sets)
        return self._last[2]

    def _many_options(self, options: tuple[Option, ...]) -> int:
        """Their number among the sets, or 0 if they are few."""
        if len(options) <= _MANY_OPTIONS:
            return 0
        if id(options) not in self._indexed:
            self._indexed[id(options)] = self._sets[ManyOptions(options)]
        return self._indexed[id(options)]

    def _read_order(self, order: PlantOrder, route: Route) -> _ReadOrder:
        names, sets, operations = self._names, self._sets, route.operations + order.dropped
        followed = {name for before in route.predecessors.values() for name in before}
        steps, options, needs, outputs = [], [], [], []
        for step, operation in enumerate(operations):
            quantity, reported = order.quantity_of(operation.id), order.progress.get(operation.id)
            state = _STATES[reported.state] if reported else WAITING
            many_options = self._many_options(operation.options)
            steps.append((
                (reported and reported.end) or 0, quantity, operation.space or quantity,
                operation.transfer_batch or 0, operation.wait,
                NO_LIMIT if operation.max_wait is None else operation.max_wait,
                names[operation.id], names[operation.family], sets[operation.attributes],
                sets[operation.resources], many_options, state, _HOLDS[operation.holds_machine],
                operation.uninterruptible, operation.id not in followed,
            ))  # fmt: skip
            if state == FINISHED:
                continue
            # The last option that fits a machine counts: the first to name it, else the first for its centre.
            listed = () if many_options else operation.options
            for option in sorted(listed, key=lambda each: each.machine is None)[::-1]:
                place = names[option.machine or (option.work_center,)]
                options.append((step, place, option.work(quantity), option.rate or 0, option.duration or 0))
            for need in operation.materials if state == WAITING else ():
                needs.append((step, names[need.material], need.total(quantity)))
            for output in operation.produces:
                outputs.append((step, names[output.material], order.still_to_make(operation.id, output)))
        given, is_open = order.order, order.state is OrderState.OPEN
        is_special = bool(order.pins or order.holding or given.after or order.dropped or not order.routes)
        tables: list[Sequence[tuple[object, ...]]] = [steps, options, _links(order, route), needs, outputs]
        row = (
            given.release or 0, ABSENT if given.due is None else given.due, is_open,
            is_open or order.state is OrderState.HELD, given.single_shop, is_special, *map(len, tables),
        )  # fmt: skip
        packed = map(_packed, tables, _TABLES.values())
        return _ReadOrder(order, route, operations, _packed([row], _ORDER), *packed)


def _packed(rows: Sequence[tuple[object, ...]], dtype: np.dtype[np.void]) -> bytes:
    return np.array(rows, dtype).tobytes() if rows else b""


def _route_taken(order: PlantOrder, routings: Mapping[str, str]) -> Route:
    wanted = routings.get(order.order.id, MAIN_ROUTING)
    return next((route for route in order.routes if route.id == wanted), (*order.routes, _NO_ROUTE)[0])


def _links(order: PlantOrder, route: Route) -> list[tuple[int, int, bool]]:
    """Each step's predecessors, and behind a running or finished one the work that it still awaits."""
    places = {operation.id: place for place, operation in enumerate(route.operations)}
    links = [
        (places[name], places[each], True) for name, before in route.predecessors.items() for each in before
    ]
    if not order.progress:
        return links
    states = {name: reported.state for name, reported in order.progress.items()}
    passed_on: dict[str, set[str]] = {}
    for operation in route.operations:
        direct, state = route.predecessors[operation.id], states.get(operation.id)
        inherited = set[str]().union(*(passed_on.get(name, ()) for name in direct))
        links += [
            (places[operation.id], places[name], False) for name in sorted(inherited.difference(direct))
        ]
        if state is ProgressState.FINISHED or (
            state is ProgressState.STARTED and not operation.transfer_batch
        ):
            awaited = inherited.union(direct)
            passed_on[operation.id] = {
                name for name in awaited if states.get(name) is not ProgressState.FINISHED
            }
    return links
