"""What the simulated floor has in stock, and the buyer who follows a plan's purchases."""

from dataclasses import dataclass
from itertools import count
from math import inf
from typing import Final

from reschedd.planning.plan import Plan
from reschedd.plant.events import LotState, MaterialArrival
from reschedd.plant.settings import HOUR
from reschedd.sim.trade import Trade
from reschedd.sim.work import Task

_CRUMB: Final = 1e-6
_BUYS_AHEAD: Final = 4 * HOUR


@dataclass(slots=True)
class _Pile:
    expires: float
    ready: int
    quantity: float


class Store:
    def __init__(self, trade: Trade, endless: frozenset[str] = frozenset()) -> None:
        """`endless` materials never run out."""
        self._piles: dict[str, list[_Pile]] = {}
        self._shelf_lives = {each.id: each.shelf_life for each in trade.materials}
        self._endless = endless

    def receive(self, material: str, quantity: float, ready: int, expires: int | None) -> None:
        piles = self._piles.setdefault(material, [])
        piles.append(_Pile(inf if expires is None else expires, ready, quantity))
        piles.sort(key=lambda pile: (pile.expires, pile.ready))

    def receive_from(self, task: Task, ready: int) -> None:
        for output in task.operation.produces:
            shelf_life = self._shelf_lives.get(output.material)
            quantity = output.total(task.quantity - task.scrap)
            self.receive(output.material, quantity, ready, ready + shelf_life if shelf_life else None)

    def level(self, material: str, now: int) -> float:
        return sum(
            pile.quantity for pile in self._piles.get(material, ()) if pile.ready <= now < pile.expires
        )

    def covers(self, tasks: list[Task], now: int) -> bool:
        return all(self.level(name, now) + _CRUMB >= wanted for name, wanted in self._needs(tasks).items())

    def draw(self, tasks: list[Task], now: int) -> None:
        for name, needed in self._needs(tasks).items():
            wanted = needed
            for pile in self._piles.get(name, ()):
                if pile.ready <= now < pile.expires:
                    taken = min(pile.quantity, wanted)
                    pile.quantity, wanted = pile.quantity - taken, wanted - taken
            self._piles[name] = [
                each for each in self._piles.get(name, ()) if each.quantity and each.expires > now
            ]

    def _needs(self, tasks: list[Task]) -> dict[str, float]:
        needs: dict[str, float] = {}
        for task in tasks:
            for need in () if task.begun else task.operation.materials:
                if need.material not in self._endless:
                    needs[need.material] = needs.get(need.material, 0) + need.total(task.quantity)
        return needs


class Buyer:
    def __init__(self, trade: Trade) -> None:
        self._trade = trade
        self._lead_times = {each.id: each.lead_time or 0 for each in trade.materials}
        self._ordered_at: dict[str, int] = {}
        self._numbers = count(1)

    def order(self, plan: Plan, now: int) -> list[MaterialArrival]:
        """The purchases that cannot wait for another plan, unless this one is too old to know of the last."""
        due = [
            each
            for each in plan.purchases
            if each.order_by <= now + _BUYS_AHEAD and plan.made_at > self._ordered_at.get(each.material, -1)
        ]
        lots = []
        for purchase in due:
            name, at = purchase.material, now + self._lead_times[purchase.material]
            self._ordered_at[name] = now
            lot = MaterialArrival(
                lot=f"PO-{next(self._numbers)}",
                material=name,
                quantity=purchase.quantity,
                at=at,
                state=LotState.EXPECTED,
                expires=at + self._trade.keeps[name] if name in self._trade.keeps else None,
            )
            lots.append(lot)
        return lots
