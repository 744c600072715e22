"""How the steps of a routing depend on each other once some of them have begun.

The floor may run steps out of order, so a step that has begun passes on what it should have waited for.
"""

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

from reschedd.plant.events import MachineHold, Operation, ProgressState
from reschedd.plant.snapshot import PlantOrder, Route


class Upstream(NamedTuple):
    """What a step waits for, by the ids of operations."""

    ready: int = 0  # when finished work lets it start, in epoch seconds
    waiting: tuple[str, ...] = ()  # paused or not started
    running: tuple[str, ...] = ()
    bound: tuple[str, ...] = ()  # those of `waiting` whose longest wait, hold or transfer batch applies to it
    passed_on: tuple[str, ...] = ()  # those of `waiting` that it also follows by way of a begun step


class Tie(NamedTuple):
    """A step that has begun, and a direct successor."""

    begun: Operation
    successor: str


class Ties(NamedTuple):
    """What the begun work of a routing asks of its other steps."""

    behind: Sequence[tuple[str, str]]  # a waiting step, and a running one that must end first
    ahead: Mapping[str, Upstream]  # running steps that cannot end before others do
    holds: Sequence[Tie]  # the machine is held for the successor
    limits: Sequence[Tie]  # the successor has not started, and may wait only so long
    feeds: Sequence[Tie]  # the successor may start on transfer batches

    def __bool__(self) -> bool:
        return any(map(len, self))


NO_TIES: Final = Ties((), {}, (), (), ())


def trace(order: PlantOrder, route: Route) -> tuple[dict[str, Upstream], Ties]:
    """What each waiting step waits for, and the ties of the others."""
    ruled = {each.id: each for each in route.operations if _has_link_rules(each)}
    if not order.progress:
        upstream = {
            name: Upstream(0, earlier, (), tuple(filter(ruled.__contains__, earlier)) if ruled else ())
            for name, earlier in route.predecessors.items()
        }
        return upstream, NO_TIES
    return _Tracer(order, route, ruled).trace()


def _has_link_rules(operation: Operation) -> bool:
    return operation.max_wait is not None or bool(operation.holds_machine or operation.transfer_batch)


class _Tracer:
    def __init__(self, order: PlantOrder, route: Route, ruled: Mapping[str, Operation]) -> None:
        self._order, self._route, self._ruled = order, route, ruled
        self._passed_on: dict[str, Upstream] = {}
        self._reaching: dict[str, Upstream] = {}
        self._holds: list[Tie] = []
        self._limits: list[Tie] = []
        self._feeds: list[Tie] = []

    def trace(self) -> tuple[dict[str, Upstream], Ties]:
        waiting, ahead = {}, {}
        for operation in self._route.operations:
            name, state = operation.id, self._state(operation.id)
            own = self._reaching[name] = self._upstream(operation)
            if state is ProgressState.STARTED:
                self._passed_on[name] = own._replace(running=(*own.running, name))
                batched = [each for each in self._feeders(operation) if self._state(each) is state]
                if own.waiting or own.running or batched:
                    ahead[name] = own._replace(running=(*own.running, *batched), bound=tuple(batched))
            elif state is ProgressState.FINISHED:
                self._passed_on[name] = own._replace(
                    ready=(self._order.progress[name].end or 0) + operation.wait
                )
            else:
                waiting[name], self._passed_on[name] = own, Upstream(waiting=(name,))
            self._tie(operation)
        behind = [(name, running) for name, own in waiting.items() for running in own.running]
        return waiting, Ties(behind, ahead, self._holds, self._limits, self._feeds)

    def _state(self, operation: str) -> ProgressState | None:
        progress = self._order.progress.get(operation)
        return progress.state if progress else None

    def _is_under_way_or_over(self, operation: str) -> bool:
        return self._state(operation) in (ProgressState.STARTED, ProgressState.FINISHED)

    def _feeders(self, operation: Operation) -> list[str]:
        """The begun steps that hand it their units in batches."""
        if not any(option.rate for option in operation.options):
            return []
        return [
            name
            for name in self._route.predecessors[operation.id]
            if name in self._ruled and self._ruled[name].transfer_batch and self._is_under_way_or_over(name)
        ]

    def _upstream(self, operation: Operation) -> Upstream:
        """The end of a step that feeds it is left out, because each machine can start at another time."""
        direct, feeders = self._route.predecessors[operation.id], self._feeders(operation)
        passed = [self._reaching[name] if name in feeders else self._passed_on[name] for name in direct]
        waiting = tuple(dict.fromkeys(name for each in passed for name in each.waiting))
        return Upstream(
            max((each.ready for each in passed), default=0),
            waiting,
            tuple(dict.fromkeys(name for each in passed for name in each.running)),
            tuple(name for name in direct if name in waiting and name in self._ruled)
            if self._state(operation.id) is None
            else (),
            tuple(
                earlier
                for name, each in zip(direct, passed, strict=True)
                for earlier in each.waiting
                if earlier != name
            ),
        )

    def _tie(self, operation: Operation) -> None:
        name, state = operation.id, self._state(operation.id)
        for earlier in self._route.predecessors[name]:
            if earlier not in self._ruled or not self._is_under_way_or_over(earlier):
                continue
            tie = Tie(self._ruled[earlier], name)
            holding = self._state(earlier) is ProgressState.STARTED or earlier in self._order.holding
            if holding and _is_held_for(tie.begun.holds_machine, state):
                self._holds.append(tie)
            if tie.begun.max_wait is not None and state is None:
                self._limits.append(tie)
            if not self._is_under_way_or_over(name) and earlier in self._feeders(operation):
                self._feeds.append(tie)


def _is_held_for(hold: MachineHold | None, successor: ProgressState | None) -> bool:
    if hold is MachineHold.UNTIL_NEXT_ENDS:
        return successor is not ProgressState.FINISHED
    return hold is not None and successor is None
