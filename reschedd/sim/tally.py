"""What the simulated floor has really achieved."""

from dataclasses import dataclass, field

from reschedd.plant.events import Order


@dataclass(slots=True)
class Tally:
    orders: dict[str, Order] = field(default_factory=dict)  # all that were placed
    ends: dict[str, int] = field(default_factory=dict)  # of those that are finished, with their last wait
    changeover: int = 0  # seconds
    overlaps: int = 0  # steps that began before the one in front of them had ended
    long_waits: int = 0  # steps that began later than a longest wait allows

    def tardiness(self, now: int) -> float:
        """Weighted hours. An order that is not finished counts as late as it is so far."""
        return sum(order.weight * self._delay(order, now) for order in self.orders.values()) / 3600

    def late_orders(self, now: int) -> int:
        return sum(self._delay(order, now) > 0 for order in self.orders.values())

    def _delay(self, order: Order, now: int) -> int:
        return 0 if order.due is None else max(0, self.ends.get(order.id, now) - order.due)
