"""What holds the late orders up: their explanations, added up by who is to blame."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Final

from reschedd.planning.plan import Plan
from reschedd.planning.reports.explain import CauseKind, Delay, Explainer
from reschedd.planning.reports.explain.lateness import UNAVOIDABLE
from reschedd.planning.reports.load.remedies import Remedies
from reschedd.planning.reports.load.report import Bottleneck, BottleneckKind
from reschedd.planning.wording import listed, span
from reschedd.plant.snapshot import Plant

_WITH_REMEDIES: Final = 10
_MOST: Final = 0.75  # Below this share of the lateness, more hours for one place only move the queue.
_PLACES: Final = (BottleneckKind.WORK_CENTER, BottleneckKind.MACHINE, BottleneckKind.RESOURCE)

_AT_THE_MACHINE: Final = {
    CauseKind.QUEUE: "queues",
    CauseKind.CHANGEOVER: "changeovers",
    CauseKind.CLOSED: "closed time",
    CauseKind.UNINTERRUPTIBLE: "waiting for a long enough stretch",
    CauseKind.SLACK: "keeping to the sequence",
    CauseKind.HELD_BACK: "holding work back for its longest wait",
    CauseKind.LOAD: "waiting for loads to fill",
    CauseKind.HELD_MACHINE: "waiting for it to be emptied",
}
_ELSEWHERE: Final = {
    CauseKind.RESOURCE: (BottleneckKind.RESOURCE, "being busy or off shift"),
    CauseKind.MATERIAL: (BottleneckKind.MATERIAL, "waiting for deliveries"),
    CauseKind.MADE_MATERIAL: (BottleneckKind.MATERIAL, "waiting for it to be made"),
    CauseKind.BREAKDOWN: (BottleneckKind.STOPPAGE, "its breakdown"),
    CauseKind.DOWNTIME: (BottleneckKind.STOPPAGE, "its planned downtime"),
    CauseKind.PINNED: (BottleneckKind.PINS, "pinned starts"),
    CauseKind.FROZEN: (BottleneckKind.PINS, "frozen starts"),
    CauseKind.RELEASE: (BottleneckKind.DATES, "late releases"),
    CauseKind.OTHER_ORDER: (BottleneckKind.DATES, "orders that must come first"),
    CauseKind.WAIT: (BottleneckKind.DATES, "rest between operations"),
}
_OWN_WORK: Final = (BottleneckKind.DATES, "work that takes longer than the time left")
_ALREADY_DUE: Final = "due dates that have passed"
_TITLES: Final = {
    BottleneckKind.WORK_CENTER: "Work centre {} accounts",
    BottleneckKind.MACHINE: "Machine {} accounts",
    BottleneckKind.RESOURCE: "{} accounts",
    BottleneckKind.MATERIAL: "Material {} accounts",
    BottleneckKind.STOPPAGE: "The stop of {} accounts",
    BottleneckKind.PINS: "Pins and the freeze account",
    BottleneckKind.DATES: "The orders' own dates and steps account",
}


@dataclass
class _Blame:
    """Seconds of lateness, by order and by the way in which they are lost."""

    orders: Counter[str] = field(default_factory=Counter)
    ways: Counter[str] = field(default_factory=Counter)
    delays: list[tuple[str, Delay]] = field(default_factory=list)

    def add(self, order: str, way: str, seconds: int) -> None:
        self.orders[order] += seconds
        self.ways[way] += seconds


def bottlenecks_of(plant: Plant, plan: Plan) -> tuple[Bottleneck, ...]:
    """The most lateness first. Together they account for all of it."""
    blames = sorted(_blames(plant, plan).items(), key=lambda item: (-item[1].ways.total(), item[0]))
    places = [blame.ways.total() for (kind, _), blame in blames if kind in _PLACES]
    remedies = Remedies(plant, plan, is_spread=max(places, default=0) < _MOST * sum(places))
    return tuple(
        Bottleneck(
            kind,
            name,
            blame.ways.total(),
            tuple(order for order, _ in blame.orders.most_common()),
            _text(kind, name, blame),
            remedies.of(kind, name, blame.delays) if rank < _WITH_REMEDIES else (),
        )
        for rank, ((kind, name), blame) in enumerate(blames)
    )


def _blames(plant: Plant, plan: Plan) -> dict[tuple[BottleneckKind, str], _Blame]:
    blames = defaultdict[tuple[BottleneckKind, str], _Blame](_Blame)
    explainer = Explainer(plant, plan)
    materials = {lot.id: lot.material for lots in plant.lots.values() for lot in lots}
    for result in plan.orders:
        if (left := result.lateness) <= 0:
            continue
        delays = explainer.explain(result.order).causes
        # What it is overdue by already is nobody's queue or closed time.
        anyway = sum(delay.lateness for delay in delays if delay.kind in UNAVOIDABLE)
        to_come = max(0, anyway - max(0, plan.made_at - (result.due or 0)))
        for delay in delays:
            own = delay.lateness and delay.kind in UNAVOIDABLE
            if seconds := delay.lateness * to_come // anyway if own else delay.lateness:
                kind, name, way = _culprit(plant, delay, materials)
                blames[kind, name].add(result.order, way, seconds)
                blames[kind, name].delays.append((result.order, delay))
                left -= seconds
        if left:
            blames[BottleneckKind.DATES, ""].add(result.order, _ALREADY_DUE, left)
    return blames


def _culprit(plant: Plant, delay: Delay, materials: dict[str, str]) -> tuple[BottleneckKind, str, str]:
    """What sort of thing it is, its id, and how it loses the time."""
    if way := _AT_THE_MACHINE.get(delay.kind):
        name = delay.subjects[0] if delay.kind is CauseKind.HELD_BACK and delay.subjects else delay.machine
        machine = plant.known_machine(name)
        if machine and machine.work_center:
            return BottleneckKind.WORK_CENTER, machine.work_center, way
        return BottleneckKind.MACHINE, name, way
    kind, way = _ELSEWHERE.get(delay.kind, _OWN_WORK)
    subject = delay.subjects[-1 if kind is BottleneckKind.MATERIAL else 0] if delay.subjects else ""
    names = {
        BottleneckKind.RESOURCE: subject,
        BottleneckKind.MATERIAL: materials.get(subject, subject),
        BottleneckKind.STOPPAGE: delay.machine,
    }
    return kind, names.get(kind, ""), way


def _hours(seconds: int) -> str:
    """Lateness that is added up over orders is not calendar time, so it has no days."""
    hours = seconds / 3600
    return f"{hours:,.0f} h" if hours >= 100 else f"{round(hours, 1):g} h" if hours >= 1 else span(seconds)


def _text(kind: BottleneckKind, name: str, blame: _Blame) -> str:
    ways = blame.ways.most_common(3)
    how = ways[0][0] if len(ways) == 1 else listed([f"{way} ({_hours(seconds)})" for way, seconds in ways])
    orders = f"{len(blame.orders):,} order{'s' * (len(blame.orders) != 1)}"
    return f"{_TITLES[kind].format(name)} for {_hours(blame.ways.total())} of lateness in {orders}, by {how}."
