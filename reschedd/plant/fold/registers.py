"""The book of what is simply replaced by its latest event: settings, calendars, changeovers and the like."""

from collections.abc import Iterator
from dataclasses import fields
from operator import attrgetter
from typing import Any, Final, Generic, Self, TypeVar

from reschedd.plant.events import Calendar, Changeovers, Material, Resource, SettingsChange
from reschedd.plant.fold.timeline import Fact, Timeline, latest, register, union
from reschedd.plant.settings import Settings

E = TypeVar("E", Calendar, Changeovers, Material, Resource)

_SETTINGS: Final = tuple(each.name for each in fields(SettingsChange) if each.name != "parameters")


class Register(Generic[E]):
    """The latest entity under each id."""

    def __init__(self) -> None:
        self.timelines: dict[str, Timeline[E]] = {}
        self._view: dict[str, E] | None = None

    def copy(self) -> Self:
        twin = type(self)()
        twin.timelines, twin._view = dict(self.timelines), self._view
        return twin

    def facts(self) -> Iterator[Fact[E]]:
        for timeline in self.timelines.values():
            yield from timeline

    def add(self, fact: Fact[E]) -> bool:
        if (timeline := register(self.timelines.get(fact.payload.id, ()), fact)) is None:
            return False
        self.timelines[fact.payload.id], self._view = timeline, None
        return True

    def forget_removed(self, oblivion: int) -> None:
        for key, timeline in list(self.timelines.items()):
            if timeline[-1].time < oblivion and getattr(timeline[-1].payload, "removed", False):
                del self.timelines[key]

    def view(self) -> dict[str, E]:
        """Those that are not removed. The caller must not change it."""
        if self._view is None:
            entities = (timeline[-1].payload for timeline in self.timelines.values())
            self._view = {each.id: each for each in entities if not getattr(each, "removed", False)}
        return self._view


def with_change(
    changes: Timeline[SettingsChange], fact: Fact[SettingsChange]
) -> Timeline[SettingsChange] | None:
    """The changes that still decide some setting, or None if `fact` is not one of them."""
    return register(changes, fact, lambda each: union(*(latest(_setting(each, name)) for name in _SETTINGS)))


def _setting(changes: Timeline[SettingsChange], name: str) -> Timeline[SettingsChange]:
    value_of = attrgetter(name)
    return tuple(change for change in changes if value_of(change.payload) is not None)


def settings_of(changes: Timeline[SettingsChange]) -> Settings:
    values: dict[str, Any] = {}
    for _, _, change in changes:
        values |= {name: value for name in _SETTINGS if (value := getattr(change, name)) is not None}
        if change.algorithm is not None:
            values["parameters"] = change.parameters
    return Settings(**values)
