"""The rules that a plan must keep, and its cost."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from loadtests.checker.case import CheckedCase
from loadtests.checker.times import Json, instant, seconds


class Infeasible(Exception):
    """The plan breaks a rule of its events."""


class _MachineUse(NamedTuple):
    name: str
    start: int
    end: int
    leaves: int  # after the end, if the operation holds its machine
    family: str | None
    work: int
    size: float
    place: Json


class _LevelChange(NamedTuple):
    at: int
    takes: bool  # at one instant, what comes in is counted first
    amount: float
    name: str


def check(case: CheckedCase, plan: Json) -> dict[str, float]:
    """The plan's cost and its terms. Raises `Infeasible` at the first broken rule."""
    rows = plan.get("operations", [])
    placed = {(row["order"], row["operation"]): row for row in rows}
    wanted = {(order["id"], step["id"]) for order in case.orders.values() for step in order["operations"]}
    _require(placed.keys() == wanted, f"missing or unknown operations: {sorted(placed.keys() ^ wanted)[:3]}")
    _require(len(placed) == len(rows), "an operation is planned twice")

    inspection, tardiness, last = _Inspection(case), 0, 0
    for order in case.orders.values():
        ready = inspection.order(order, [placed[order["id"], step["id"]] for step in order["operations"]])
        last = max(last, ready)
        if "due" in order:
            tardiness += order.get("weight", 1) * max(0, ready - instant(order["due"]))
    changeover = sum(map(inspection.machine, case.machines))
    inspection.levels()

    makespan = last - case.now
    hours = {"tardiness": tardiness / 3600, "changeover": changeover / 3600, "makespan": makespan / 3600}
    cost = sum(weight * hours[term] for term, weight in case.objective.items())
    return {"cost": cost, **hours, "makespan_seconds": makespan, "tardiness_seconds": tardiness}


class _Inspection:
    """Checks the orders, then the machines, then the levels. Each stage collects what the next one needs."""

    def __init__(self, case: CheckedCase) -> None:
        self._case = case
        self._uses: dict[str, list[_MachineUse]] = defaultdict(list)
        self._changes: dict[str, list[_LevelChange]] = defaultdict(list)

    def order(self, order: Json, places: list[Json]) -> int:
        """Returns when the order is ready."""
        steps = order["operations"]
        for step, place, following in zip(steps, places, [*places[1:], places[-1]], strict=True):
            self._step(order, step, place, following)
        for (first, a), (second, b) in pairwise(zip(steps, places, strict=True)):
            self._link(order, first, second, a, b)
        shops = {self._case.machines[place["machine"]]["shop"] for place in places}
        _require(len(shops) == 1 or not order.get("singleShop"), f"{order['id']} is split over shops")
        return instant(places[-1]["end"]) + _wait(steps[-1])

    def machine(self, machine: str) -> int:
        """Returns the machine's seconds of changeover."""
        total = 0
        for a, b in pairwise(self._loads(machine)):
            _require(b.start >= a.leaves, f"{a.name} and {b.name} overlap on {machine}")
            needed = self._case.changeover(machine, a.family, b.family)
            crews = self._case.changeover_crews(machine) if needed else []
            began = instant(b.place["changeoverStart"]) if crews else a.leaves
            done = self._case.calendars[machine].after(began, needed)
            _require(a.leaves <= began and done <= b.start, f"no room for the changeover before {b.name}")
            for crew in crews:
                self._change(crew["resource"], began, -crew.get("units", 1), f"the changeover of {b.name}")
                self._change(crew["resource"], done, crew.get("units", 1), "")
            total += needed
        return total

    def levels(self) -> None:
        """No material or resource may fall below zero."""
        for lot in self._case.lots:
            self._change(lot["material"], instant(lot["at"]), lot["quantity"], lot["lot"])
        for thing, changes in self._changes.items():
            level = self._case.capacities.get(thing, 0)
            for change in sorted(changes):
                level += change.amount
                _require(level >= 0, f"{change.name} starts without enough {thing}")

    def _step(self, order: Json, step: Json, place: Json, following: Json) -> None:
        name, quantity = f"{order['id']}/{step['id']}", order.get("quantity", 1)
        machine, start, end = place["machine"], instant(place["start"]), instant(place["end"])
        durations = self._case.durations(step, quantity)
        _require(machine in durations, f"{name} cannot run on {machine}")
        _require(start >= self._case.release(order), f"{name} starts before its release")
        worked = self._case.calendars[machine].worked
        if work := durations[machine]:
            _require(worked(start + 1) > worked(start), f"{name} starts outside working time")
            _require(worked(end - 1) < worked(end), f"{name} ends outside working time")
            unbroken = end - start == worked(end) - worked(start)
            _require(unbroken or not step.get("uninterruptible"), f"{name} is interrupted")
            hold = step.get("holdsMachine", "")
            leaves = instant(following["start" if hold.endswith("STARTS") else "end"]) if hold else end
            use = _MachineUse(name, start, end, leaves, step.get("family"), work, quantity, place)
            self._uses[machine].append(use)
        else:
            _require(worked(end) == worked(start), f"{name} gets the wrong working time")
        for need in step.get("materials", []):
            self._change(need["material"], start, -_amount(need, quantity), name)
        for made in step.get("produces", []):
            self._change(made["material"], end + _wait(step), _amount(made, quantity), name)

    def _link(self, order: Json, first: Json, second: Json, a: Json, b: Json) -> None:
        """Checks what lies between two steps of an order. `a` and `b` are their places in the plan."""
        name, ready = f"{order['id']}/{second['id']}", instant(a["end"]) + _wait(first)
        if batch := first.get("transferBatch"):
            durations, calendars = self._case.durations, self._case.calendars
            giver, taker, last_batch = a["machine"], b["machine"], order["quantity"] % batch or batch
            rest = durations(second, last_batch)[taker] - durations(second, 0)[taker]
            soonest_end = calendars[taker].after(ready, rest)
            _require(instant(b["end"]) >= soonest_end, f"{name} ends before its last batch can")
            ready = calendars[giver].after(instant(a["start"]), durations(first, batch)[giver]) + _wait(first)
        _require(instant(b["start"]) >= ready, f"{name} starts before its predecessor lets it")
        if "maxWait" in first:
            waited = instant(b["start"]) - instant(a["end"])
            _require(waited <= seconds(first["maxWait"]), f"{name} waits too long")

    def _loads(self, machine: str) -> list[_MachineUse]:
        """The machine's work in order, with each shared load as one entry."""
        room, loads = self._case.machines[machine].get("loadCapacity"), defaultdict(list)
        for use in self._uses[machine]:
            loads[use.start, use.end, use.family or "", "" if room else use.name].append(use)
        worked = self._case.calendars[machine].worked
        for (start, end, *_), members in loads.items():
            name, longest = members[0].name, max(member.work for member in members)
            _require(worked(end) - worked(start) == longest, f"{name} gets the wrong working time")
            size = sum(member.size for member in members)
            _require(not room or size <= room, f"the load of {name} is too large")
        return [loads[key][0] for key in sorted(loads)]

    def _change(self, thing: str, at: int, amount: float, name: str) -> None:
        self._changes[thing].append(_LevelChange(at, amount < 0, amount, name))


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise Infeasible(message)


def _wait(step: Json) -> int:
    return seconds(step.get("wait", "0s"))


def _amount(row: Json, quantity: float) -> float:
    return float(row.get("quantity", 0) + row.get("perUnit", 0) * quantity)
