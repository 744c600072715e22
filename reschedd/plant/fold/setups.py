"""What each machine has run, and so which family and attributes it is set to."""

from collections.abc import Iterable
from heapq import nsmallest
from typing import Final, NamedTuple, Self, TypeAlias

from reschedd.plant.events import Operation
from reschedd.plant.limits import FAMILIES_PER_TABLE, LAST_INSTANT
from reschedd.plant.snapshot import Run

_Topic: TypeAlias = tuple[str, str]
"""What a run can be the latest of: all runs, those of one family, or those that give one attribute."""

_ANY_RUN: Final = ("run", "")
_FAMILY: Final = "family"
_ATTRIBUTE: Final = "attribute"


class LastRun(NamedTuple):
    """An operation's last run on a machine. Of two, the greater is the later."""

    start: int
    end: int  # LAST_INSTANT while it runs
    order: str
    operation: str
    machine: str
    family: str
    attributes: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, machine: str, run: Run, order: str, step: Operation) -> "LastRun":
        end = LAST_INSTANT if run.end is None else run.end
        return cls(run.start, end, order, step.id, machine, step.family or "", step.attributes)

    def topics(self) -> list[_Topic]:
        topics = [_ANY_RUN, (_FAMILY, self.family)] if self.family else [_ANY_RUN]
        return topics + [(_ATTRIBUTE, name) for name, _ in self.attributes] if self.attributes else topics


class RunHistory:
    """One machine's runs. Any of them may be taken back, until retention has carried it."""

    def __init__(self) -> None:
        self._runs: dict[_Topic, set[LastRun]] = {}
        self._carried: dict[_Topic, LastRun] = {}
        self._latest: dict[_Topic, LastRun] = {}

    def copy(self) -> Self:
        twin = type(self)()
        twin._runs = {topic: set(runs) for topic, runs in self._runs.items()}
        twin._carried, twin._latest = dict(self._carried), dict(self._latest)
        return twin

    def add(self, run: LastRun) -> None:
        for topic in run.topics():
            self._runs.setdefault(topic, set()).add(run)
            if run >= self._latest.get(topic, run):
                self._latest[topic] = run

    def remove(self, run: LastRun) -> None:
        for topic in run.topics():
            self._discard(topic, run)
            if self._latest.get(topic) == run:
                self._find_latest(topic)

    def carry(self, run: LastRun) -> None:
        """Keep what a run has set for good, now that its order is gone."""
        for topic in run.topics():
            self._discard(topic, run)
            self._carried[topic] = max(run, self._carried.get(topic, run))
            self._latest[topic] = max(run, self._latest.get(topic, run))

    def trim(self) -> None:
        """Forget the oldest carried families and attributes, where there are more than a table can name."""
        for topic in nsmallest(
            len(self._carried) - FAMILIES_PER_TABLE, self._carried, self._carried.__getitem__
        ):
            del self._carried[topic]
            self._find_latest(topic)

    def _discard(self, topic: _Topic, run: LastRun) -> None:
        if runs := self._runs.get(topic):
            runs.discard(run)
            if not runs:
                del self._runs[topic]

    def _find_latest(self, topic: _Topic) -> None:
        found = (max(self._runs.get(topic, ()), default=None), self._carried.get(topic))
        if latest := max(filter(None, found), default=None):
            self._latest[topic] = latest
        else:
            del self._latest[topic]

    def carried(self) -> Iterable[LastRun]:
        return sorted(set(self._carried.values()))

    def families(self) -> tuple[str, ...]:
        runs = sorted([run for topic, run in self._latest.items() if topic[0] == _FAMILY], reverse=True)
        return tuple([run.family for run in runs])

    def attributes(self) -> tuple[tuple[str, str], ...]:
        named = [(topic[1], run) for topic, run in self._latest.items() if topic[0] == _ATTRIBUTE]
        return tuple(sorted((name, dict(run.attributes)[name]) for name, run in named)) if named else ()

    def worked_until(self) -> int:
        run = self._latest.get(_ANY_RUN)
        return 0 if run is None else run.start if run.end == LAST_INSTANT else run.end
