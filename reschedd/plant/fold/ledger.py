"""What draws and counts leave of one material's lots."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Final, NamedTuple

from reschedd.plant.events import NANOS, LotState, MaterialArrival, StockCount
from reschedd.plant.fold.timeline import Fact, Stamp, Timeline, count_before, where
from reschedd.plant.limits import LAST_INSTANT

DIGITS: Final = 9
"""Stock is rounded to this many decimals, so that 0.3 less 0.1 and 0.2 leaves nothing."""


class Withdrawal(NamedTuple):
    stamp: Stamp
    order: str
    operation: str
    material: str
    quantity: float
    raised_to: float = 0.0  # the order's new quantity, for the further draw that a raise causes

    @property
    def key(self) -> str:
        """Its name among what is settled of its order. No id has a tab."""
        return f"{self.operation}\t{self.raised_to}" if self.raised_to else self.operation


class MadeLot(NamedTuple):
    """A lot that a begun operation has made."""

    lot: str
    since: int  # the operation's start: work that began later may have used its first pieces
    arrival: Fact[MaterialArrival] | None = None  # None where an event has reported the lot


class Carried(NamedTuple):
    """Draws that retention has dropped: `drawn` since the lot's last count before `until`, or its receipt."""

    until: int
    drawn: float


class Account(NamedTuple):
    """A lot before any draw that is still on the books."""

    lot: str
    opening: float
    counts: tuple[tuple[Stamp, float], ...]
    at: int
    arrived: bool
    expires: int | None
    announced: int  # when it was first heard of, in seconds
    made_by: tuple[str, str] | None = None

    @property
    def draw_order(self) -> tuple[float, int, str]:
        return inf if self.expires is None else self.expires, self.at, self.lot


class Balance(NamedTuple):
    """Each lot's level after the counts and draws up to a stamp."""

    levels: Mapping[str, float]
    to: Stamp
    short: bool  # whether a draw found too little in stock, and so turned to announced lots


UNOPENED: Final = Balance({}, (-1, -1), short=False)


def account_of(
    arrivals: Timeline[MaterialArrival],
    counts: Timeline[StockCount],
    carried: Carried | None,
    made: MadeLot | None,
    shelf_life: int | None,
) -> Account:
    """`shelf_life` is the material's, and gives the expiry of a lot made in the plant that has none."""
    (reported, _), _, lot = arrivals[-1]
    at, arrived = lot.at or 0, lot.state is LotState.ARRIVED
    if arrived and lot.at is None:
        at = where(arrivals, lambda each: each.state is LotState.ARRIVED)[0].time // NANOS
    # A count says nothing of a delivery that is known to have come after it.
    counts = counts[count_before(counts, at * NANOS if arrived else reported) :]
    if not arrived:
        found = where(counts, lambda count: count.quantity > 0)
        counts = counts[count_before(counts, found[0].time) :] if found else ()
        at, arrived = (min(at, found[0].time // NANOS), True) if found else (at, False)

    opening, levels = lot.quantity or 0.0, [(fact.stamp, fact.payload.quantity) for fact in counts]
    if carried is not None and (index := count_before(counts, carried.until) - 1) >= 0:
        levels[index] = (levels[index][0], _less(levels[index][1], carried.drawn))
    elif carried is not None:
        opening = _less(opening, carried.drawn)
    announced, expires = arrivals[0].time // NANOS, lot.expires
    made_by = (lot.order, lot.operation) if lot.order and lot.operation else None
    if made is not None:
        announced = min(announced, made.since + 1)  # A step does not draw on its own output.
    if made_by and expires is None and shelf_life is not None:
        expires = min(at + shelf_life, LAST_INSTANT)
    return Account(lot.lot, opening, tuple(levels), at, arrived, expires, announced, made_by)


def _less(level: float, taken: float) -> float:
    return max(round(level - taken, DIGITS), 0.0)


def replay(
    accounts: Sequence[Account], draws: Iterable[Withdrawal], until: float = inf, earlier: Balance = UNOPENED
) -> Balance:
    """`earlier`, carried on through the counts and draws before `until`. `accounts` are in drawing order."""
    levels = {each.lot: each.opening for each in accounts if each.lot not in earlier.levels}
    levels.update(earlier.levels)
    counts = [(stamp, each.lot, level) for each in accounts if each.counts for stamp, level in each.counts]
    counts = sorted((each for each in counts if each[0] > earlier.to and each[0][0] < until), reverse=True)
    to, short = counts[0][0] if counts else earlier.to, earlier.short
    stocked = [account for account in accounts if levels[account.lot]]
    for draw in sorted(draws):
        if draw.stamp[0] >= until:
            break
        while counts and counts[-1][0] < draw.stamp:
            _, lot, levels[lot] = counts.pop()
            stocked = [account for account in accounts if levels[account.lot]]
        while stocked and (not levels[stocked[0].lot] or _expired(stocked[0], draw)):
            del stocked[0]
        to, short = max(to, draw.stamp), _take(stocked, levels, draw) or short
    levels.update((lot, level) for _, lot, level in reversed(counts))
    return Balance(levels, to, short)


def _take(accounts: Sequence[Account], levels: dict[str, float], draw: Withdrawal) -> bool:
    """Draw from stock, earliest expiry first. True if the stock fell short.

    Work that starts without enough stock has used a delivery that came unreported, so the rest is taken
    from the lots announced by then. Beyond those it came from stock that the plant never told us about.
    """
    time, wanted = draw.stamp[0] // NANOS, draw.quantity
    announced = []
    for account in accounts:
        if not levels[account.lot] or _expired(account, draw):
            continue
        if account.arrived and account.at <= time:
            if not (wanted := _take_from(account.lot, levels, wanted)):
                return False
        elif min(account.at, account.announced) <= time:
            announced.append(account)
    for account in sorted(announced, key=lambda each: (each.at, each.lot)):
        wanted = _take_from(account.lot, levels, wanted)
    return True


def part_in(balance: Balance, account: Account | None) -> Account | None:
    """As much of an account as can have played a part in `balance`. While that stays, the balance holds."""
    if account is None:
        return None
    time = balance.to[0] // NANOS
    counts = tuple(count for count in account.counts if count[0] <= balance.to)
    in_reach = account.arrived and account.at <= time
    if counts or in_reach or (balance.short and min(account.at, account.announced) <= time):
        return account._replace(counts=counts)
    return None


def _take_from(lot: str, levels: dict[str, float], wanted: float) -> float:
    level = levels[lot]
    levels[lot] = _less(level, wanted)
    return _less(wanted, level)


def _expired(account: Account, draw: Withdrawal) -> bool:
    return account.expires is not None and account.expires * NANOS <= draw.stamp[0]


def drawn_before(account: Account, levels: Mapping[str, float], until: int) -> float:
    """How far draws took a lot below its last count before `until`, or its opening level."""
    counted = [level for stamp, level in account.counts if stamp[0] < until]
    return _less(counted[-1] if counted else account.opening, levels[account.lot])
