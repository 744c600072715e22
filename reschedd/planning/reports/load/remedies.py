"""The what-ifs that answer a bottleneck: an extra shift, another machine or hand, a lot that comes sooner."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Final

from reschedd.planning.plan import Plan
from reschedd.planning.reports.explain import CauseKind, Delay
from reschedd.planning.reports.load.report import BottleneckKind, Remedy
from reschedd.planning.wording import SpokenTime
from reschedd.plant import limits
from reschedd.plant.calendars import Window, gaps, named_windows, resource_windows
from reschedd.plant.events import (
    Calendar,
    LotState,
    Machine,
    MachineState,
    MachineStatus,
    MaterialArrival,
    Payload,
    Period,
    Pin,
    Resource,
    ResourceLevel,
)
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import Plant

_SHIFT: Final = 8 * HOUR
_SHORTEST_SHIFT: Final = 2 * HOUR  # A shorter gap is a break.
_LOOK_AHEAD: Final = 14 * limits.DAY
_WEEK: Final = 7 * limits.DAY


class Remedies:
    def __init__(self, plant: Plant, plan: Plan, *, is_spread: bool) -> None:
        """`is_spread` says that no one place has most of the lateness, so hours for all are offered first."""
        self._is_spread = is_spread
        self._plant, self._now = plant, plan.made_at
        self._ends = {each.order: each.end or 0 for each in plan.orders}
        self._offered_to_all: set[Window] = set()
        self._clock = SpokenTime(plant.settings.timezone, self._now)

    def of(self, kind: BottleneckKind, name: str, delays: Sequence[tuple[str, Delay]]) -> tuple[Remedy, ...]:
        """`delays` are the bottleneck's own, each with the order that it holds up."""
        plant, until = self._plant, max((self._ends[order] for order, _ in delays), default=self._now)
        match kind:
            case BottleneckKind.WORK_CENTER:
                machines = [each for _, each in sorted(plant.machines.items()) if each.work_center == name]
                return (
                    *self._extra_shifts(name, machines, until),
                    *self._another_machine(name, machines, delays),
                )
            case BottleneckKind.MACHINE if name in plant.machines:
                return tuple(self._extra_shifts(name, [plant.machines[name]], until))
            case BottleneckKind.RESOURCE if name in plant.resources:
                return (
                    *self._another_unit(plant.resources[name]),
                    *self._extra_shifts(name, [plant.resources[name]], until),
                )
            case BottleneckKind.MATERIAL:
                return tuple(self._sooner_lot(name, delays))
            case BottleneckKind.STOPPAGE if plant.condition(name).down_since is not None:
                return (
                    Remedy(f"{name} is repaired now", (MachineStatus(machine=name, state=MachineState.UP),)),
                )
            case BottleneckKind.PINS:
                return tuple(_without_pins(delays))
        return ()

    def _extra_shifts(self, name: str, workers: Sequence[Machine | Resource], until: int) -> Iterator[Remedy]:
        """In the next closed stretch, in each of the coming week, and for all. None after `until`."""
        workers = [each for each in workers if each.calendar in self._plant.calendars]
        if not workers or not (
            shifts := [each for each in self._free_shifts(workers[0].calendar) if each[0] < until]
        ):
            return
        when = f"from {self._clock(shifts[0][0])} to {self._clock(shifts[0][1])}"
        own = [Remedy(f"{name} works an extra shift {when}", self._with_overtime(name, workers, shifts[:1]))]
        if len(week := [shift for shift in shifts if shift[0] < self._now + _WEEK]) > 1:
            text = f"{name} works {len(week)} extra shifts, the last until {self._clock(week[-1][1])}"
            own.append(Remedy(text, self._with_overtime(name, workers, week)))
        plant = self._plant
        everyone: list[Machine | Resource] = [*plant.machines.values(), *plant.resources.values()]
        everyone = [each for each in everyone if each.calendar in plant.calendars]
        if len(everyone) > len(workers) and shifts[0] not in self._offered_to_all:
            self._offered_to_all.add(shifts[0])
            payloads = (
                *self._with_overtime("all", everyone, shifts[:1]),
                *self._with_extra_levels(shifts[0]),
            )
            for_all = Remedy(f"The whole plant works {when}", payloads)
            own.insert(0 if self._is_spread else len(own), for_all)
        yield from own

    def _free_shifts(self, calendar: str | None) -> list[Window]:
        """The first hours of each closed stretch, and of each further day of a long one."""
        until = self._now + _LOOK_AHEAD
        windows = named_windows(self._plant, calendar, self._now, until)
        soonest = self._now - self._now % HOUR + HOUR
        return [
            (start, min(start + _SHIFT, end))
            for closes, end in gaps(windows, self._now, until)
            for start in range(closes if closes > self._now else soonest, end, limits.DAY)
            if end - start >= _SHORTEST_SHIFT
        ]

    def _with_overtime(
        self, name: str, workers: Sequence[Machine | Resource], shifts: Sequence[Window]
    ) -> tuple[Payload, ...]:
        """A calendar that others share is copied, so that they keep their hours."""
        plant, payloads = self._plant, list[Payload]()
        overtime = tuple(Period(start=start, end=end) for start, end in shifts)
        users = Counter(machine.calendar for machine in plant.machines.values())
        users.update(level.calendar for each in plant.resources.values() for level in each.all_levels)
        taken = set(plant.calendars)
        for calendar_id in sorted({each.calendar for each in workers if each.calendar}):
            own = [each for each in workers if each.calendar == calendar_id]
            calendar = plant.calendars[calendar_id]
            longer: Calendar = replace(calendar, overtime=(*calendar.overtime, *overtime))
            if not (calendar.shifts or calendar.closures or calendar.overtime):
                continue  # It is always open, and overtime would become its only hours.
            if users[calendar_id] == len(own):
                payloads.append(longer)
            else:
                copy = _unused(f"{calendar_id} ({name})", taken)
                taken.add(copy)
                payloads += [replace(longer, id=copy), *(replace(each, calendar=copy) for each in own)]
        return tuple(payloads)

    def _with_extra_levels(self, shift: Window) -> Iterator[Payload]:
        """People who are counted by shift come as on their smallest one, unless some are there anyway."""
        plant = self._plant
        absent = [
            each
            for _, each in sorted(plant.resources.items())
            if each.levels and not resource_windows(plant, each.id, *shift, self._now)
        ]
        if absent:
            name = _unused("extra shift", plant.calendars)
            yield Calendar(id=name, overtime=(Period(start=shift[0], end=shift[1]),))
            for each in absent:
                fewest = min((level.capacity for level in each.levels if level.capacity), default=0)
                yield replace(each, levels=(*each.levels, ResourceLevel(calendar=name, capacity=fewest)))

    def _another_machine(
        self, name: str, machines: Sequence[Machine], delays: Sequence[tuple[str, Delay]]
    ) -> Iterator[Remedy]:
        """Only work that names the work centre could go on it."""
        if not machines or not any(
            self._names_centre(order, delay.operation, name) for order, delay in delays
        ):
            return
        model = next((each for each in machines if not each.unlimited), None)
        if model:
            taken = self._plant.machines.keys() | self._plant.removed_machines.keys()
            twin = replace(model, id=_unused(f"{name} (extra)", taken))
            yield Remedy(f"{name} gets another machine like {model.id}", (twin,))

    def _names_centre(self, order: str, step: str, centre: str) -> bool:
        operations = (each for route in self._plant.orders[order].routes for each in route.operations)
        return any(
            option.work_center == centre for each in operations if each.id == step for option in each.options
        )

    def _another_unit(self, resource: Resource) -> Iterator[Remedy]:
        if max(level.capacity for level in resource.all_levels) >= limits.CAPACITY:
            return
        if resource.levels:
            more = replace(
                resource, levels=tuple(replace(each, capacity=each.capacity + 1) for each in resource.levels)
            )
            yield Remedy(f"{resource.id} has one more on each shift", (more,))
        else:
            more = replace(resource, capacity=resource.capacity + 1)
            yield Remedy(f"{resource.id} has {more.capacity} in place of {resource.capacity}", (more,))

    def _sooner_lot(self, material: str, delays: Sequence[tuple[str, Delay]]) -> Iterator[Remedy]:
        awaited = Counter[str]()
        for _, delay in delays:
            awaited[delay.subjects[-1]] += delay.lateness
        lots = {lot.id: lot for lot in self._plant.lots.get(material, ()) if not lot.arrived}
        if lot := next((lots[name] for name, _ in awaited.most_common() if name in lots), None):
            now = MaterialArrival(
                lot=lot.id,
                material=material,
                quantity=lot.quantity,
                at=self._now,
                state=LotState.ARRIVED,
                expires=lot.expires,
            )
            yield Remedy(f"Lot {lot.id} of {material} arrives now", (now,))
        elif material in awaited and (known := self._plant.materials.get(material)) and known.lead_time:
            yield Remedy(
                f"{material} is bought in half the time", (replace(known, lead_time=known.lead_time // 2),)
            )


def _without_pins(delays: Sequence[tuple[str, Delay]]) -> Iterator[Remedy]:
    pinned = sorted({(order, delay.operation) for order, delay in delays if delay.kind is CauseKind.PINNED})
    if pinned:
        pins = tuple(Pin(order=order, operation=step, removed=True) for order, step in pinned)
        what = f"The pin of {'/'.join(pinned[0])} is" if len(pins) == 1 else f"{len(pins)} pins are"
        yield Remedy(f"{what} taken away", pins)


def _unused(wished: str, taken: Container[str]) -> str:
    stem = wished[: limits.ID_LENGTH - 5].strip()
    return next(name for name in (f"{stem} {n}" if n > 1 else stem for n in count(1)) if name not in taken)
