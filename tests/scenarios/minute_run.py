"""A plan carried out in the minute-by-minute model, and what goes wrong on the way."""

from collections import Counter, defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from reschedd.plant.events import LotState, MachineHold, ResourceKind


class Shelf(NamedTuple):
    material: str
    quantity: float
    since: int
    expires: float


class MinuteRun:
    def __init__(self, model, slots):
        self.model, self.faults = model, set()
        self.slots = {
            slot[:2]: slot for slot in sorted(slots, key=lambda each: (each.start, -each.changeover))
        }
        size = len(model.clock)
        self.spans = {work: (0, 0) for work in model.reports if model.is_finished(work)}
        self.spans |= {
            work: (model.minute(slot.start), model.minute(slot.end)) for work, slot in self.slots.items()
        }
        self.taken, self.in_use = (
            defaultdict(lambda: np.zeros(size, int)),
            defaultdict(lambda: np.zeros(size, bool)),
        )
        self.loads = defaultdict(list)
        for work, slot in self.slots.items():
            is_shared = model.machines[slot.machine].load_capacity and slot.load and not slot.running
            self.loads[slot.load if is_shared else work].append(slot)
        self.works = {}  # for each step, the minutes in which it goes on
        for members in self.loads.values():
            self._run(members)
        for slot in self.slots.values():
            self._follow(slot)
        self.changeovers, self.ahead = (
            {},
            {},
        )  # for each load's first member, minutes; and when its machine is free
        for machine in model.machines:
            self._queue(machine)
        if any((self.in_use[name] & (units > model.units[name])).any() for name, units in self.taken.items()):
            self.faults.add("resource")
        if self.draws() is None:
            self.faults.add("stock")

    def _fail_if(self, is_wrong, fault):
        if is_wrong:
            self.faults.add(fault)

    def _run(self, members):
        model, first = self.model, members[0]
        start, end = self.spans[first[:2]]
        length = max(model.work(slot, slot.machine) for slot in members)
        unbroken = any(model.operation(slot).uninterruptible for slot in members)
        is_open = model.open_for(first.machine, [name for slot in members for name, _ in slot.resources])
        if first.running and unbroken:
            is_open = ~model.broken[first.machine]
        works = np.zeros_like(is_open)
        works[start:end] = is_open[start:end]
        for slot in members:
            self.works[slot[:2]] = works
            self._fail_if(
                (slot.machine, slot.start, slot.end) != (first.machine, first.start, first.end), "load"
            )
            self._fail_if(model.operation(slot).family != model.operation(first).family, "load")
            if length:
                self._book(slot.resources, model.operation(slot).resources, works, start, end, slot.running)
        if len(members) > 1:
            self._fail_if(
                sum(map(model.space, members)) > model.machines[first.machine].load_capacity, "load"
            )
        if not length:
            self._fail_if(start != end, "working time")
        elif not first.running:
            self._fail_if(works.sum() != length or not works[start] or not works[end - 1], "working time")
            self._fail_if(unbroken and end - start != length, "working time")
        elif is_open.sum() >= length:  # Otherwise it runs, whatever the calendars say.
            self._fail_if(works.sum() != length or not works[end - 1], "working time")

    def _book(self, assigned, uses, works, start, end, is_running=False):
        resources, booked = self.model.resources, Counter()
        for name, units in assigned:
            booked[name] += units
            self.taken[name][start:end] += units * (
                works[start:end] | (resources[name].kind is ResourceKind.TOOL)
            )
            self.in_use[name] |= works & (not is_running)
        able = [
            [name for name, each in resources.items() if name == use.resource or use.skill in each.skills]
            for use in uses
        ]
        teams = (
            sum((Counter({name: use.units}) for name, use in zip(names, uses, strict=True)), Counter())
            for names in product(*able)
        )
        self._fail_if(not is_running and booked not in teams, "resource")

    def _follow(self, slot):
        model, (start, _) = self.model, self.spans[slot[:2]]
        if slot.running:
            return
        self._fail_if(slot.start < max(model.now, model.orders[slot.order].release or 0), "too early")
        for before in model.predecessors(slot):
            if before not in self.spans:
                self.faults.add("too early")
                continue
            operation, end = model.operation(before), self.spans[before][1]
            self._fail_if(start < end + operation.wait // 60 and not self._is_fed(before, slot), "too early")
            if operation.max_wait is not None and before not in model.reports:
                self._fail_if(start > end + operation.max_wait // 60, "longest wait")
        operation = model.operation(slot)
        if operation.max_wait is not None or (operation.holds_machine and slot.work):
            self._fail_if(not all(each in self.slots for each in model.successors(slot)), "stranded")

    def _is_fed(self, before, slot):
        """Whether in each of its minutes it has units that have come over in whole batches."""
        model, operation = self.model, self.model.operation(before)
        quantity, pace = model.orders[slot.order].quantity, model.per_unit(slot, slot.machine)
        if not operation.transfer_batch or not pace or model.machines[slot.machine].load_capacity:
            return False
        if model.is_finished(before):
            made = np.full(len(model.clock), quantity)
            earlier = (quantity - 1) // operation.transfer_batch * operation.transfer_batch
        else:
            machine = self.slots[before].machine
            if model.machines[machine].load_capacity and not self.slots[before].running:
                return False
            left = model.work(before, machine) - np.r_[0, np.cumsum(self.works[before])[:-1]]
            made, earlier = np.maximum(quantity - left / model.per_unit(before, machine), 0), 0
        moved = np.where(
            made >= quantity, quantity, made // operation.transfer_batch * operation.transfer_batch
        )
        there = np.r_[np.full(operation.wait // 60, earlier), moved][: len(moved)]
        used = quantity - (model.work(slot, slot.machine) - np.cumsum(self.works[slot[:2]])) / pace
        start, end = self.spans[slot[:2]]
        return there[start] > 0 and bool((used[start:end] <= there[start:end] + 1e-9).all())

    def held_until(self, work):
        """The minute from which a step leaves its machine to others."""
        hold, never = self.model.operation(work).holds_machine, (len(self.model.clock),) * 2
        nexts = [self.spans.get(each, never) for each in self.model.successors(work)] if hold else []
        return max([self.spans[work[:2]][1], *(span[hold is MachineHold.UNTIL_NEXT_ENDS] for span in nexts)])

    def _queue(self, machine):
        model, state, free, holders = self.model, {}, 0, []
        if model.machines[machine].unlimited:
            return
        for work, report in model.reports.items():
            takes_time = any(option.duration or option.rate for option in model.operation(work).options)
            if report.machine == machine and takes_time:
                state, free, holders = (
                    model.set_up(machine, state, model.operation(work)),
                    self.spans[work][1],
                    [work],
                )
        for members in self.loads.values():
            first = members[0]
            if first.machine != machine or first.running or not first.work:
                continue
            # A step may follow on the machine that is held for it.
            holds = [
                self.held_until(each)
                for each in holders
                if not any(each in model.predecessors(slot) for slot in members)
            ]
            ready = self.ahead[first[:2]] = max([free, *holds])
            needed = self.changeovers[first[:2]] = model.changeover(machine, state, model.operation(first))
            self._fail_if(self.spans[first[:2]][0] < ready or first.changeover != 60 * needed, "machine")
            if needed:
                self._change_over(first, needed, ready)
            state, free = (
                model.set_up(machine, state, model.operation(first)),
                max(free, self.spans[first[:2]][1]),
            )
            holders += [slot[:2] for slot in members]

    def _change_over(self, slot, needed, ready):
        since, until = self.model.minute(slot.changeover_start), self.spans[slot[:2]][0]
        is_open = self.model.open_for(slot.machine, [name for name, _ in slot.crew])
        minutes = since + np.flatnonzero(is_open[since:until])[:needed]
        if since < ready or len(minutes) < needed:
            self.faults.add("machine")
            return
        works = np.zeros_like(is_open)
        works[minutes] = True
        self._book(slot.crew, self.model.table(slot.machine).resources, works, since, minutes[-1] + 1)

    def shelves(self):
        """By lot and material: what is delivered, and what the steps make."""
        model, shelves = self.model, {}
        for lot in model.lots:
            since = model.now + 3_600 if lot.state is LotState.EXPECTED and lot.at < model.now else lot.at
            shelves[lot.lot, lot.material] = Shelf(lot.material, lot.quantity, since, lot.expires or np.inf)
        for work, (_, end) in self.spans.items():
            since = model.now + 60 * end + model.operation(work).wait
            for made in model.operation(work).produces:
                keeps = getattr(model.materials.get(made.material), "shelf_life", None) or np.inf
                shelves["/".join(work), made.material] = Shelf(
                    made.material, made.quantity, since, since + keeps
                )
        return shelves

    def draws(self):
        """How much is drawn in each minute from stock of each expiry; None if the shelf runs short."""
        shelves, wanted, drawn = self.shelves(), Counter(), Counter()
        left = {key: shelf.quantity for key, shelf in shelves.items()}
        for slot in self.slots.values():
            for need in self.model.operation(slot).materials:
                wanted[slot.start, need.material] += need.quantity
        for (start, material), quantity in sorted(wanted.items()):
            for key, shelf in sorted(shelves.items(), key=lambda item: item[1].expires):
                if shelf.material == material and shelf.since <= start < shelf.expires:
                    taken = min(quantity, left[key])
                    left[key] -= taken
                    quantity -= taken
                    drawn[start, material, shelf.expires] += taken
            lead_time = getattr(self.model.materials.get(material), "lead_time", None)
            if quantity and (lead_time is None or start < self.model.now + lead_time):
                return None
            drawn[start, material, "bought"] += quantity
        return +drawn
