"""The answer to a what-if, and the comparison of two plans that gives it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import Final, NamedTuple

from reschedd.planning.changes import by_key, changes_since
from reschedd.planning.plan import Kpis, OrderResult, Plan
from reschedd.planning.reports.lookup import root_reasons
from reschedd.plant.snapshot import Plant


class ImpactKind(StrEnum):
    """What a what-if does to an order, in the order in which they are listed."""

    UNSCHEDULED = auto()
    LATE = auto()
    DELAYED = auto()
    REMOVED = auto()
    SCHEDULED = auto()
    ON_TIME = auto()
    ADVANCED = auto()


_RANKS: Final = {kind: rank for rank, kind in enumerate(ImpactKind)}


class OrderImpact(NamedTuple):
    """An order that a what-if moves. An end is None where the order is absent or unscheduled."""

    order: str
    end_before: int | None
    end_after: int | None
    lateness_before: int
    lateness_after: int
    kind: ImpactKind
    reason: str = ""  # why it becomes unscheduled


class Promise(NamedTuple):
    """When an order that a what-if adds can be finished, or with no `end` the reason why it cannot."""

    order: str
    end: int | None
    due: int | None
    reason: str = ""


@dataclass(frozen=True, slots=True)
class WhatIfResult:
    """The plan that some events would lead to, beside the KPIs of the live one."""

    before: Kpis
    plan: Plan  # its `changes` are those that the events cause
    affected: tuple[OrderImpact, ...]
    promises: tuple[Promise, ...]
    supposed: Plant  # as the events would leave it
    version: int = 0  # of the live plan
    proposal: bytes = b""  # what the service needs to make this plan live
    notes: tuple[str, ...] = ()


def compare(before: Plan, after: Plan, supposed: Plant) -> WhatIfResult:
    known = {each.order for each in before.orders}
    reasons = root_reasons(after)
    return WhatIfResult(
        before=before.kpis,
        plan=replace(after, changes=changes_since(by_key(before), after), causes=()),
        affected=tuple(sorted(_impacts(before, after, reasons), key=_urgency)),
        promises=tuple(
            Promise(each.order, each.end, each.due, reasons.get(each.order, ""))
            for each in after.orders
            if each.order not in known
        ),
        supposed=supposed,
    )


def _impacts(before: Plan, after: Plan, reasons: Mapping[str, str]) -> Iterator[OrderImpact]:
    results = {each.order: each for each in after.orders}
    for old in before.orders:
        new = results.get(old.order)
        if new is None:
            yield OrderImpact(old.order, old.end, None, old.lateness, 0, ImpactKind.REMOVED)
        elif kind := _kind(old, new):
            reason = reasons.get(old.order, "")
            yield OrderImpact(old.order, old.end, new.end, old.lateness, new.lateness, kind, reason)


def _kind(old: OrderResult, new: OrderResult) -> ImpactKind | None:
    if (new.end, new.lateness) == (old.end, old.lateness):
        return None
    if new.end is None:
        return ImpactKind.UNSCHEDULED
    if old.end is None:
        return ImpactKind.SCHEDULED
    if (new.lateness > 0) != (old.lateness > 0):
        return ImpactKind.LATE if new.lateness > 0 else ImpactKind.ON_TIME
    return ImpactKind.DELAYED if (new.end, new.lateness) > (old.end, old.lateness) else ImpactKind.ADVANCED


def _urgency(impact: OrderImpact) -> tuple[int, int, str]:
    """Within a kind, the largest change first."""
    moved = impact.end_after - impact.end_before if impact.end_after and impact.end_before else 0
    return _RANKS[impact.kind], -abs(moved or impact.lateness_after - impact.lateness_before), impact.order
