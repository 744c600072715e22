"""Names as row numbers that stay the same from one repair to the next."""

from collections.abc import Hashable, Iterable
from typing import Self, TypeVar

Name = TypeVar("Name", bound=Hashable)


class NameTable(dict[Name, int]):
    """Gives each name the next number on first sight."""

    def __init__(self, names: Iterable[Name] = ()) -> None:
        self._listed = list(names)
        self._frozen: tuple[Name, ...] = ()
        super().__init__(zip(self._listed, range(len(self._listed)), strict=True))

    def __missing__(self, name: Name) -> int:
        self[name] = number = len(self._listed)
        self._listed.append(name)
        return number

    def name(self, number: int) -> Name:
        return self._listed[number]

    @property
    def names(self) -> tuple[Name, ...]:
        """By number. It is the same object until a name is added, and a plan may keep it."""
        if len(self._frozen) != len(self._listed):
            self._frozen = tuple(self._listed)
        return self._frozen

    def copy(self) -> Self:
        return type(self)(self._listed)
