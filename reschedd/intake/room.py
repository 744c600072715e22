"""Holds events to the limits on what one plant may contain."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from reschedd.plant import limits
from reschedd.plant.events import Event, Order, Product
from reschedd.plant.state import PlantState
from reschedd.wire.refusal import Refusal, Refused
from reschedd.wire.schema import PAYLOADS


def check_room(state: PlantState, event: Event, max_operations: int) -> None:
    """Raises `Refused` if `event` would take the plant past a limit. One that adds nothing always passes."""
    if (known := state.keys_with(event)) > (limit := limits.KEYS.get(event.kind, known)):
        rule = f"is one too many: a plant holds at most {limit} of this kind"
    elif state.reported_operations_with(event) > (limit := limits.REPORTED_OPERATIONS_PER_ORDER):
        rule = f"is one too many: an order has these for at most {limit} operations"
    elif (total := state.operations_with(event)) > max_operations:
        rule = f"would give the plant {total} unfinished operations, and it may have {max_operations}"
    else:
        return
    raise Refused(Refusal(PAYLOADS[event.kind].json_name, rule, subject=f"plant {event.plant}"))


def changes_work(events: Sequence[Event]) -> bool:
    return any(isinstance(event.payload, Order | Product) for event in events)


def surely_fit(state: PlantState, events: Sequence[Event], max_operations: int) -> bool:
    """Whether the events fit even if each adds all that it could. It is quicker than applying them."""
    for kind, same in _grouped(events, lambda event: event.kind):
        limit = limits.KEYS.get(kind)
        if limit and (known := max(map(state.keys_with, same))) and known + len(same) > limit:
            return False
    reports = [each for each in events if state.reported_operations_with(each)]
    for _, same in _grouped(reports, lambda event: getattr(event.payload, "order", "")):
        if max(map(state.reported_operations_with, same)) + len(same) > limits.REPORTED_OPERATIONS_PER_ORDER:
            return False
    orders = [event.payload for event in events if isinstance(event.payload, Order)]
    products = [event.payload for event in events if isinstance(event.payload, Product)]
    if not products and (not orders or state.operation_bound(orders) <= max_operations):
        return True
    count = state.operation_count
    added = sum(max(0, state.operations_with(event) - count) for event in events)
    return count + added + len(orders) * max(map(_operations_of, products), default=0) <= max_operations


def overflow(state: PlantState, events: Sequence[Event], max_operations: int) -> list[tuple[int, Refusal]]:
    """The index of each event that would take the plant past a limit, and its refusal."""
    if surely_fit(state, events, max_operations):
        return []
    return list(apply_within_limits(state.copy(), events, max_operations))


def apply_within_limits(
    state: PlantState, events: Sequence[Event], max_operations: int
) -> Iterator[tuple[int, Refusal]]:
    """Apply the events that fit, and give the index and refusal of each that does not."""
    for index, event in enumerate(events):
        try:
            check_room(state, event, max_operations)
        except Refused as refused:
            yield index, refused.refusal
        else:
            state.apply(event)


def _grouped(events: Sequence[Event], key: Callable[[Event], str]) -> Iterable[tuple[str, list[Event]]]:
    groups = defaultdict(list)
    for event in events:
        groups[key(event)].append(event)
    return groups.items()


def _operations_of(product: Product) -> int:
    return len(product.operations) + sum(len(routing.operations) for routing in product.routings)
