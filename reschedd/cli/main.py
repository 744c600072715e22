"""The entry point. Only the command that is called gets imported, so that each starts quickly."""

import gc
import inspect
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from reschedd.cli.errors import CommandError, Status
from reschedd.cli.groups import with_groups
from reschedd.cli.help import PlainHelp, keeping_examples
from reschedd.cli.terminal import say

COMMANDS = {
    "demo": "Watch a simulated factory being rescheduled.",
    "solve": "Plan from files, with no service.",
    "template": "Write a filled-in workbook to start from.",
    "serve": "Run the service.",
    "send": "Send events, spreadsheets or B2MML to the service.",
    "plants": "List the service's plants.",
    "plan": "Show or save a plant's latest plan.",
    "watch": "Follow a plant's plans as they come.",
    "dispatch": "List what runs now and next on each machine.",
    "explain": "Say why an order ends when it does.",
    "load": "Show how full the plant is, and what holds late orders up.",
    "what-if": "Try a breakdown, a new order or a pin on a copy of a plant.",
    "accept": "Make a what-if's plan the live one.",
    "review": "Compare what was planned with what happened.",
    "export": "Write a plant as events, to copy it or plan it offline.",
    "remove": "Remove a plant, product, calendar or table of changeovers.",
    "dead-letters": "List refused events, and send them again.",
    "simulate": "Compare ways of rescheduling over simulated weeks.",
    "tune": "Fit an algorithm's parameters to your own cases.",
    "warmup": "Compile the solver now, so that no later start has to.",
}
_OVERVIEW = """A live production scheduler: events in, one feasible plan for each plant out.

Examples:
  reschedd demo
  reschedd template orders.xlsx
  reschedd solve orders.xlsx --out plan.html
  reschedd solve --help
"""


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an id that the terminal cannot show is no reason to fail
            stream.reconfigure(errors="backslashreplace")
    # Both save tens of milliseconds of a short command: a scan of all installed packages, and collections
    # that find nothing while modules are imported.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    if sys.argv[1:2] not in (["serve"], ["demo"]):
        gc.set_threshold(200_000)
    status = run(sys.argv[1:])
    gc.freeze()  # or Python would search every module for garbage on its way out
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command, and give its exit status."""
    called = arguments[0] if arguments else ""
    try:
        command = typer.main.get_command(build(called, arguments))
        return int(command.main(arguments or ["--help"], "reschedd", standalone_mode=False) or 0)
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except CommandError as error:
        return _fail(str(error), error.status)
    except typer.TyperException as error:
        topic = f"reschedd {called}" if called in COMMANDS else "reschedd"
        return _fail(f"{error.format_message().rstrip('.')} (see '{topic} --help')", Status.USAGE)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), Status.FAILED)


def build(called: str, arguments: Sequence[str] = ()) -> typer.Typer:
    """All the commands by name and summary, and the called one in full."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(help=keeping_examples(_OVERVIEW))(_options)
    for name, summary in COMMANDS.items():
        function = _load(name, arguments) if name == called else lambda: None
        text = keeping_examples(f"{summary}\n\n{inspect.getdoc(function) or ''}")
        app.command(name, cls=PlainHelp, help=text, short_help=summary)(function)
    return app


def _load(name: str, arguments: Sequence[str]) -> Callable[..., None]:
    identifier = name.replace("-", "_")
    command = getattr(import_module(f"reschedd.cli.commands.{identifier}"), identifier)
    if name == "send" and any(argument.startswith("--kafka-") for argument in arguments):
        from reschedd.cli import service_flags  # too slow to import for every send

        command = service_flags.with_settings(service_flags.KAFKA)(command)
    return with_groups(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"reschedd {version('reschedd')}")
        raise typer.Exit


def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What may come before a command."""


def _fail(message: str, status: Status) -> int:
    say(f"error: {' '.join(message.split())}", colour="red", err=True)
    return status
