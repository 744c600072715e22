"""All that the commands print. Results go to standard output, and everything else to standard error."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import typer

if TYPE_CHECKING:
    from google.protobuf.message import Message

# Control codes and changes of writing direction, by which an id could redraw the screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_LOGGED_STEPS = 10

Report = Callable[[float, str], None]
"""Takes the share of the work that is done, and a few words on how it stands."""


class Line(NamedTuple):
    """A row of a table. Colour only repeats what its words say."""

    cells: Sequence[str]
    colour: str | None = None


def visible(text: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "", *, colour: str | None = None, bold: bool = False, err: bool = False) -> None:
    text = visible(text)
    if (colour or bold) and not os.environ.get("NO_COLOR"):
        text = typer.style(text, fg=colour, bold=bold or None)
    typer.echo(text, err=err)


def note(text: str) -> None:
    say(text, err=True)


def warn(text: str) -> None:
    say(text, colour="yellow", err=True)


def table(headings: Sequence[str], lines: Iterable[Line], *, limit: int | None = None) -> None:
    """Print a table. A heading that begins with `>` aligns its column to the right.

    Columns are never wrapped or cut, so that grep and copying work.
    """
    from rich.cells import cell_len

    body = list(lines)
    shown = [Line([heading.lstrip(">") for heading in headings]), *body[:limit]]
    rows = [[visible(cell) for cell in line.cells] for line in shown]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for number, (line, row) in enumerate(zip(shown, rows, strict=True)):
        padded = []
        for heading, cell, width in zip(headings, row, widths, strict=True):
            gap = " " * (width - cell_len(cell))
            padded.append(gap + cell if heading.startswith(">") else cell + gap)
        say("  ".join(padded).rstrip(), colour=line.colour, bold=number == 0)
    if limit is not None and len(body) > limit:
        say(f"... and {len(body) - limit:,} more: add --all")


def print_json(value: Any, *, indent: int | None = 2) -> None:
    """Print JSON in ASCII, so that it is the same under any locale and safe on any terminal."""
    typer.echo(json.dumps(value, indent=indent))


def print_message(message: "Message", *, indent: int | None = 2) -> None:
    from google.protobuf.json_format import MessageToDict

    print_json(MessageToDict(message), indent=indent)


@contextmanager
def progress(title: str, *, logged: bool = False) -> Iterator[Report]:
    """A bar on a terminal. Elsewhere nothing, or if `logged` a line for each tenth of the work."""
    if not sys.stderr.isatty():
        yield _logger(title) if logged else lambda share, status: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn(title), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    status_column = TextColumn("{task.description}", markup=False)
    with Progress(
        *columns,
        status_column,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda share, status: bar.update(task, total=1, completed=share, description=status)


def _logger(title: str) -> Report:
    reached = 0

    def report(share: float, status: str) -> None:
        nonlocal reached
        if int(share * _LOGGED_STEPS) > reached:
            reached = int(share * _LOGGED_STEPS)
            note(f"{title}: {share:.0%} {status}".rstrip())

    return report
