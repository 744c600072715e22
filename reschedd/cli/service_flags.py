"""Flags made from the fields of the service's settings, so that the two cannot drift apart."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from typer import Option

from reschedd.cli.errors import CommandError, Status
from reschedd.cli.groups import taking
from reschedd.service.settings import SECRETS, ServiceSettings, StartupError, flag

Command = Callable[..., None]

ALL = tuple(
    sorted((n for n in ServiceSettings.model_fields if n not in SECRETS), key=lambda n: n.startswith("kafka"))
)
_SERVICE_ONLY = ("kafka_topic", "kafka_session_timeout")
KAFKA = tuple(name for name in ALL if name.startswith("kafka_") and name not in _SERVICE_ONLY)
_METAVARS = {"data": "DIR", "grpc": "HOST:PORT", "http": "HOST:PORT", "now": "TIME", "kafka": "BROKERS"}


def with_settings(names: Iterable[str]) -> Callable[[Command], Command]:
    """Gives a command these flags as its `**flags`: text, or None where absent. `load` checks them."""

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        return taking(
            [*own, *(_parameter(name, ServiceSettings.model_fields[name]) for name in names)], command
        )

    return decorate


def load(**flags: Any) -> ServiceSettings:
    try:
        return ServiceSettings.load(**flags)
    except StartupError as error:
        raise CommandError(str(error), Status.USAGE) from None


def _parameter(name: str, field: FieldInfo) -> inspect.Parameter:
    default = ",".join(field.default) if isinstance(field.default, tuple) else field.default
    text = f"{field.description}" + ("" if default in (None, "", False) else f"  [default: {default}]")
    kind: Any
    if field.annotation is bool:
        declaration = f"{flag(name)}/{flag(f'no_{name}')}" if default else flag(name)
        kind, option = bool | None, Option(declaration, help=text, show_default=False)
    else:
        kind = list[str] | None if get_origin(field.annotation) is tuple else str | None
        option = Option(flag(name), metavar=_METAVARS.get(name) or _metavar(field.annotation), help=text)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def _metavar(annotation: Any) -> str:
    if get_origin(annotation) is Literal:
        return "|".join(get_args(annotation))
    if "Path" in str(annotation):
        return "FILE"
    return "N" if annotation in (int, float) else "TEXT"
