"""Flags that several commands share."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from reschedd.cli.errors import CommandError, Status, reporting
from reschedd.cli.groups import FlagGroup
from reschedd.intake.instants import parse_instant, parse_zone
from reschedd.intake.sheets.options import DateOrder, DecimalMark, SheetOptions, Unit

_LONGEST_SECONDS = 7 * 86400


def seconds(text: str | float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= _LONGEST_SECONDS:
        raise BadParameter(f"must be a number of seconds from 0 to {_LONGEST_SECONDS}, got {text!r}")
    return value


AsJson = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]
ShowAll = Annotated[bool, Option("--all", help="Print every row of long tables.")]
Seed = Annotated[int, Option(min=0, max=2**31 - 1, metavar="K", help="Seed of the random choices.")]
Threads = Annotated[int | None, Option(min=1, max=256, metavar="N", help="Threads. Default: one a core.")]
Now = Annotated[
    str | None,
    Option(metavar="TIME", help="The time of planning, such as 2027-01-14T08:00:00Z. Default: now."),
]
PlantFlag = Annotated[
    str | None,
    Option(
        "--plant",
        metavar="ID",
        help="The plant of a file that names none (default: main), or one of several.",
    ),
]


Plant = Annotated[str, Argument(metavar="PLANT", help="The plant's id.", show_default=False)]
Files = Annotated[
    list[Path],
    Argument(metavar="FILE", help="Events in JSON, CSV, xlsx, a folder of those two, B2MML or a job shop."),
]
Out = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE", help="Write the plan as .csv, .xlsx, .html, .xml (B2MML) or .json. May be repeated."
    ),
]
Parameters = Annotated[
    list[str] | None,
    Option("--parameter", metavar="NAME=VALUE", help="A parameter of the algorithm. May be repeated."),
]


def named_numbers(parameters: list[str] | None) -> dict[str, float]:
    numbers = {}
    for parameter in parameters or ():
        name, _, value = parameter.partition("=")
        try:
            numbers[name.strip()] = float(value)
        except ValueError:
            raise CommandError(
                f"--parameter must be like alpha=0.5, got {parameter!r}", Status.USAGE
            ) from None
    return numbers


@dataclass(frozen=True)
class ReadingFlags(FlagGroup):
    timezone: Annotated[
        str | None,
        Option(metavar="ZONE", help="Zone of times that name none. For spreadsheets, UTC by default."),
    ] = None
    dates: Annotated[DateOrder | None, Option(help="Order of day, month and year in 03/04/2027.")] = None
    decimal: Annotated[DecimalMark | None, Option(help="Decimal mark in 1,500 and 1.500.")] = None
    unit: Annotated[Unit | None, Option(help="Unit of durations, where the heading gives none.")] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Encoding of text that is neither Unicode nor Western.")
    ] = None

    def __post_init__(self) -> None:
        with reporting(ValueError, status=Status.USAGE):
            parse_zone(self.timezone)

    @property
    def options(self) -> SheetOptions:
        return SheetOptions(**vars(self))

    def instant(self, flag: str, text: str | None) -> int | None:
        """Epoch seconds of a time given on the command line."""
        with reporting(ValueError, status=Status.USAGE):
            return None if text is None else parse_instant(flag, text, self.timezone)
