"""What a table of changeovers says about going from one operation to the next."""

from collections.abc import Mapping
from typing import Final, NamedTuple, TypeVar

from reschedd.plant.events import ANY, ChangeoverRule, Changeovers, Combine, Operation

T = TypeVar("T")

_CACHED_TABLES: Final = 256


class MachineSetup(NamedTuple):
    """What a machine is set to."""

    family: str | None = None
    attributes: tuple[tuple[str, str], ...] = ()  # sorted by name


class ChangeoverLookup:
    def __init__(self, changeovers: Changeovers) -> None:
        self.changeovers = changeovers
        self._entries = {(each.from_family, each.to_family): each for each in changeovers.entries}
        self._families = {family for pair in self._entries for family in pair}
        self._rules: dict[str, dict[tuple[str, str], ChangeoverRule]] = {}
        for rule in changeovers.rules:
            self._rules.setdefault(rule.attribute, {})[rule.from_value, rule.to_value] = rule

    def sets(self, family: str | None) -> bool:
        """Whether running this family changes the machine's."""
        return family is not None and (family in self._families or ANY in self._families)

    def overlooks(self, family: str) -> bool:
        """Whether the table has entries, and none of them was written with this family in mind."""
        return bool(self._entries) and family not in self._families and (ANY, ANY) not in self._entries

    def after(self, setup: MachineSetup, operation: Operation) -> MachineSetup:
        attributes = tuple(sorted((dict(setup.attributes) | dict(operation.attributes)).items()))
        return MachineSetup(operation.family if self.sets(operation.family) else setup.family, attributes)

    def between(self, setup: MachineSetup, operation: Operation) -> tuple[int, float]:
        """The working seconds and the cost of the changeover before `operation`.

        An entry that names both families is all that counts. One with `*` counts if it takes longer than
        the rules do.
        """
        by_family = (0, 0.0)
        if setup.family is not None and operation.family is not None:
            if entry := self._entries.get((setup.family, operation.family)):
                return entry.duration, entry.cost
            if entry := _closest(self._entries, setup.family, operation.family):
                by_family = (entry.duration, entry.cost)
        before = dict(setup.attributes)
        changes = [
            (rule.duration, rule.cost)
            for name, value in operation.attributes
            if (rule := _closest(self._rules.get(name, {}), before.get(name, value), value))
        ]
        if self.changeovers.combine is Combine.SUM:
            changes = [(sum(seconds for seconds, _ in changes), sum(cost for _, cost in changes))]
        return max([by_family, *changes])


def _closest(by_pair: Mapping[tuple[str, str], T], before: str, after: str) -> T | None:
    if before == after:
        return None
    pairs = ((before, after), (before, ANY), (ANY, after), (ANY, ANY))
    return next((by_pair[pair] for pair in pairs if pair in by_pair), None)


_tables: Final[dict[int, ChangeoverLookup]] = {}


def lookup_of(changeovers: Changeovers) -> ChangeoverLookup:
    """Cached by identity, since hashing a table of 40,000 entries costs as much as indexing it."""
    if (table := _tables.get(id(changeovers))) is None:
        if len(_tables) >= _CACHED_TABLES:
            _tables.clear()
        table = _tables[id(changeovers)] = ChangeoverLookup(changeovers)
    return table
