"""Lets one parameter of a command stand for a group of flags, which typer cannot."""

import functools
import inspect
from collections.abc import Callable
from typing import Any


class FlagGroup:
    """A dataclass whose fields are flags."""


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it, with each group's fields as parameters of their own."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
    groups = {
        p.name: p.annotation
        for p in own
        if inspect.isclass(p.annotation) and issubclass(p.annotation, FlagGroup)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def call(**flags: Any) -> None:
        built = {
            name: group(**{field: flags.pop(field) for field in fields[name]})
            for name, group in groups.items()
        }
        command(**flags, **built)

    shared = [field for group in fields.values() for field in group.values()]
    return taking([*(parameter for parameter in own if parameter.name not in groups), *shared], call)


def taking(parameters: list[inspect.Parameter], function: Callable[..., None]) -> Callable[..., None]:
    """The function under another signature."""

    @functools.wraps(function)
    def call(**flags: Any) -> None:
        function(**flags)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    call.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call
