"""The book of lots, with their counts and what begun operations have drawn and made."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from itertools import chain
from operator import attrgetter
from typing import Final, Self

from reschedd.plant.events import NANOS, LotState, MaterialArrival, Payload, StockCount
from reschedd.plant.fold.ledger import (
    UNOPENED,
    Account,
    Balance,
    Carried,
    MadeLot,
    Withdrawal,
    account_of,
    drawn_before,
    part_in,
    replay,
)
from reschedd.plant.fold.timeline import (
    Fact,
    Timeline,
    count_before,
    insert,
    latest,
    register,
    thinned,
    union,
    where,
)
from reschedd.plant.snapshot import Lot, Missing, Unmatched

RECENT_COUNTS: Final = 64
_draw_order: Final = attrgetter("draw_order")


@dataclass(slots=True)
class _Material:
    lots: set[str] = field(default_factory=set)
    draws: dict[str, tuple[Withdrawal, ...]] = field(default_factory=dict)  # by order
    # The last replay, and what has come since. It is carried on where it can be, and else repeated.
    accounts: Mapping[str, Account] = field(default_factory=dict)  # in the order of drawing
    balance: Balance = UNOPENED
    new_draws: list[Withdrawal] = field(default_factory=list)
    changed_lots: set[str] = field(default_factory=set)
    stocked: Sequence[Account] = ()  # those of the accounts that have something left

    def copy(self) -> "_Material":
        since = list(self.new_draws), set(self.changed_lots)
        return _Material(set(self.lots), dict(self.draws), self.accounts, self.balance, *since, self.stocked)

    def all_draws(self) -> list[Withdrawal]:
        return [draw for draws in self.draws.values() for draw in draws]


class StockBook:
    def __init__(self) -> None:
        self.carried: dict[str, Carried] = {}
        self.tombstones: dict[str, int] = {}  # when a lot that is gone was last heard of, in nanoseconds
        self.arrivals: dict[str, Timeline[MaterialArrival]] = {}
        self.counts: dict[str, Timeline[StockCount]] = {}

        self.unmatched: dict[str, tuple[Unmatched, ...]] = {}  # by lot
        self._made: dict[str, MadeLot] = {}
        self._shelf_lives: dict[str, int | None] = {}  # by material
        self._materials: dict[str, _Material] = {}
        self._lots: dict[str, tuple[Lot, ...]] = {}
        self._stale: set[str] = set()

    def copy(self) -> Self:
        twin = copy(self)
        vars(twin).update({name: each.copy() for name, each in vars(self).items()})
        twin._materials = {name: material.copy() for name, material in self._materials.items()}
        return twin

    def facts(self) -> Iterator[Fact[Payload]]:
        return chain(*self.arrivals.values(), *self.counts.values())

    def add_arrival(self, fact: Fact[MaterialArrival]) -> bool:
        lot = fact.payload.lot
        if self.is_resend(fact):
            return False
        if (timeline := register(self.arrivals.get(lot, ()), fact, _with_first_reports)) is None:
            return False
        self._unlist(lot)
        self.arrivals[lot] = timeline
        self._list(lot)
        return True

    def replace_outputs(self, old: tuple[MadeLot, ...], new: tuple[MadeLot, ...]) -> None:
        if old == new:
            return
        for made in set(old) - set(new):
            self._unlist(made.lot)
            if self._made.get(made.lot) == made:
                del self._made[made.lot]
            self._list(made.lot)
        for made in new:
            if made not in old:
                self._unlist(made.lot)
                self._made[made.lot] = made
                self._list(made.lot)

    def set_shelf_life(self, name: str, shelf_life: int | None) -> None:
        if self._shelf_lives.get(name) != shelf_life:
            self._shelf_lives[name] = shelf_life
            if name in self._materials:
                self._changed(name, *self._materials[name].lots)

    def _unlist(self, lot: str) -> None:
        if material := self._material_of(lot):
            self._changed(material, lot).lots.discard(lot)

    def _list(self, lot: str) -> None:
        if material := self._material_of(lot):
            self._changed(material, lot).lots.add(lot)
        if lot in self.counts and not self._arrivals_of(lot):
            self.unmatched[lot] = (Unmatched(self.counts[lot][-1].time // NANOS, Missing.LOT, lot),)
        else:
            self.unmatched.pop(lot, None)

    def _arrivals_of(self, lot: str) -> Timeline[MaterialArrival]:
        """As reported, or else as its maker's finish implies."""
        if lot in self.arrivals:
            return self.arrivals[lot]
        made = self._made.get(lot)
        return (made.arrival,) if made and made.arrival else ()

    def is_resend(self, fact: Fact[MaterialArrival]) -> bool:
        """Only a delivery dated after the end of an old lot is a new one under the same id."""
        lot, at = fact.payload.lot, fact.payload.at
        if lot not in self.tombstones:
            return False
        undated = fact.time if lot in self.arrivals else 0
        return min(fact.time, undated if at is None else at * NANOS) <= self.tombstones[lot]

    def add_count(self, fact: Fact[StockCount]) -> bool:
        lot = fact.payload.lot
        if self.is_settled(fact) or not (timeline := insert(self.counts.get(lot, ()), fact)):
            return False
        self.counts[lot] = thinned(timeline, RECENT_COUNTS, lambda _before, _after: False)
        self._list(lot)
        return True

    def is_settled(self, count: Fact[StockCount]) -> bool:
        """Whether it is older than what retention has already made of its lot."""
        lot = count.payload.lot
        return count.time < (
            self.carried[lot].until if lot in self.carried else self.tombstones.get(lot, -1) + 1
        )

    def _material_of(self, lot: str) -> str | None:
        arrival = arrivals[-1].payload if (arrivals := self._arrivals_of(lot)) else None
        return arrival.material if arrival and arrival.state is not LotState.CANCELLED else None

    def _changed(self, name: str, *lots: str) -> _Material:
        self._stale.add(name)
        material = self._materials.get(name) or self._materials.setdefault(name, _Material())
        material.changed_lots.update(lots)
        return material

    def replace_draws(self, order: str, old: tuple[Withdrawal, ...], new: tuple[Withdrawal, ...]) -> None:
        if old == new:
            return
        for name in {draw.material for draw in (*old, *new)}:
            before, after = (tuple(draw for draw in draws if draw.material == name) for draws in (old, new))
            if before == after:
                continue
            material, added = self._changed(name), after[len(before) :]
            material.draws[order] = after
            extends = added and after[: len(before)] == before
            if extends and added[0].stamp > material.balance.to:
                material.new_draws += added
            else:
                material.balance = UNOPENED

    def refresh(self) -> Mapping[str, tuple[Lot, ...]]:
        for name in self._stale:
            material = self._materials[name]
            self._bring_up_to_date(material)
            known = {lot.id: lot for lot in self._lots.get(name, ())}
            lots = tuple(
                _lot(name, account, material.balance.levels[account.lot], known.get(account.lot))
                for account in material.stocked
            )
            if not lots:
                self._lots.pop(name, None)
            elif lots != self._lots.get(name):
                self._lots[name] = lots
        self._stale.clear()
        return self._lots

    def _bring_up_to_date(self, material: _Material) -> None:
        balance, before = material.balance, material.accounts
        if changed := material.changed_lots:
            material.accounts = self._accounts(material)
            parts = {lot: part_in(balance, before.get(lot)) for lot in changed}
            if all(parts[lot] == part_in(balance, material.accounts.get(lot)) for lot in changed):
                levels = {lot: level for lot, level in balance.levels.items() if parts.get(lot, True)}
                balance = balance._replace(levels=levels)
            else:
                balance = UNOPENED
        draws = (
            material.all_draws()
            if material.balance is UNOPENED or balance is UNOPENED
            else material.new_draws
        )
        accounts = list(material.accounts.values()) if changed or balance is UNOPENED else material.stocked
        material.balance = replay(accounts, draws, earlier=balance)
        material.stocked = [account for account in accounts if material.balance.levels[account.lot]]
        material.new_draws, material.changed_lots = [], set()

    def _accounts(self, material: _Material) -> dict[str, Account]:
        changed = material.changed_lots
        accounts = {lot: each for lot, each in material.accounts.items() if lot not in changed}
        fresh = sorted((self._account(lot) for lot in changed & material.lots), key=_draw_order)
        in_turn = (
            not fresh or not accounts or next(reversed(accounts.values())).draw_order < fresh[0].draw_order
        )
        accounts.update((each.lot, each) for each in fresh)
        return (
            accounts if in_turn else {each.lot: each for each in sorted(accounts.values(), key=_draw_order)}
        )

    def _account(self, lot: str) -> Account:
        arrivals = self._arrivals_of(lot)
        shelf_life = self._shelf_lives.get(arrivals[-1].payload.material or "")
        return account_of(
            arrivals, self.counts.get(lot, ()), self.carried.get(lot), self._made.get(lot), shelf_life
        )

    def retire(self, horizon: int, oblivion: int) -> None:
        """Carry the draws before `horizon` into their lots, and drop the lots that were gone by then."""
        self.tombstones = {lot: time for lot, time in self.tombstones.items() if time >= oblivion}
        for lot, _, arrival in self._made.values():
            if arrival is not None and arrival.time < horizon:  # The lot outlives its maker's order.
                self.arrivals.setdefault(lot, (arrival,))
        self.carried = {lot: carried for lot, carried in self.carried.items() if self._arrivals_of(lot)}
        for lot in [lot for lot in self.arrivals if not self._material_of(lot)]:
            self._drop_if_silent(lot, horizon)
        for lot in [lot for lot in self.counts if not self._arrivals_of(lot)]:
            if self.counts[lot][-1].time < oblivion:
                del self.counts[lot]
                self.unmatched.pop(lot, None)
        for name, material in list(self._materials.items()):
            self._settle(self._changed(name, *material.lots), horizon)
            if not material.lots and not material.draws:
                del self._materials[name]
                self._lots.pop(name, None)
                self._stale.discard(name)

    def _settle(self, material: _Material, horizon: int) -> None:
        accounts = list(self._accounts(material).values())
        levels = replay(accounts, material.all_draws(), horizon).levels
        material.balance = UNOPENED
        material.draws = {
            order: recent
            for order, draws in material.draws.items()
            if (recent := tuple(draw for draw in draws if draw.stamp[0] >= horizon))
        }
        for account in accounts:
            self._carry(account, drawn_before(account, levels, horizon), horizon)
            expired = account.expires is not None and account.expires * NANOS < horizon
            used_up = account.arrived and not levels[account.lot] and account.at * NANOS < horizon
            if (expired or used_up) and self._drop_if_silent(account.lot, horizon):
                material.lots.discard(account.lot)

    def _carry(self, account: Account, drawn: float, horizon: int) -> None:
        lot, earlier = account.lot, self.carried.pop(account.lot, None)
        if earlier is not None:
            horizon = max(horizon, earlier.until)
            if not any(earlier.until <= stamp[0] < horizon for stamp, _ in account.counts):
                drawn += earlier.drawn
        if drawn:
            self.carried[lot] = Carried(horizon, drawn)
        if (old := count_before(counts := self.counts.get(lot, ()), horizon)) > 1:
            # The first count that found something may be all that shows the lot has arrived.
            found = where(
                counts[count_before(counts, self._arrivals_of(lot)[-1].time) :], lambda each: each.quantity
            )
            self.counts[lot] = union(found[:1], counts[old - 1 :])

    def _drop_if_silent(self, lot: str, horizon: int) -> bool:
        (reported, _), _, arrival = self._arrivals_of(lot)[-1]
        last = max([reported, *(count.time for count in self.counts.get(lot, ())[-1:])])
        if last >= horizon:
            return False
        del self.arrivals[lot]
        self._made.pop(lot, None)
        self.counts.pop(lot, None)
        self.carried.pop(lot, None)
        self.tombstones[lot] = max(last, min((arrival.at or 0) * NANOS, horizon))
        return True


def _with_first_reports(timeline: Timeline[MaterialArrival]) -> Timeline[MaterialArrival]:
    arrived = where(timeline, lambda lot: lot.state is LotState.ARRIVED)
    return union(timeline[:1], arrived[:1], latest(timeline))


def _lot(material: str, account: Account, level: float, known: Lot | None) -> Lot:
    if known and (known.quantity, known.at, known.arrived, known.expires, known.made_by) == (
        level,
        account.at,
        account.arrived,
        account.expires,
        account.made_by,
    ):
        return known
    return Lot(
        id=account.lot,
        material=material,
        quantity=level,
        at=account.at,
        arrived=account.arrived,
        expires=account.expires,
        made_by=account.made_by,
    )
