"""Reading the files named on the command line, and telling what was refused."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from reschedd.cli.errors import CommandError, Status, reporting
from reschedd.cli.flags import ReadingFlags
from reschedd.cli.terminal import note, warn
from reschedd.cli.wording import counted

if TYPE_CHECKING:
    from google.protobuf.message import Message

    from reschedd.intake.sources import Loaded, Occasion

Saved = TypeVar("Saved", bound="Message")

_SHOWN = 20


def read_files(files: Sequence[Path], reading: ReadingFlags, occasion: "Occasion") -> "Loaded":
    """Read the files' events, and print the notes on them. Fails if nothing in them can be used."""
    from reschedd.intake.sources import in_short, load

    with reporting(ValueError):
        loaded = load(files, reading.options, occasion)
    if not loaded.events:
        raise CommandError(in_short(loaded.refusals) if loaded.refusals else f"{files[0]} holds no events")
    for text in loaded.notes[:_SHOWN]:
        note(f"note: {text}")
    if len(loaded.notes) > _SHOWN:
        note(f"... and {counted(len(loaded.notes) - _SHOWN, 'more note')}")
    return loaded


def read_whole(files: Sequence[Path], reading: ReadingFlags, occasion: "Occasion") -> "Loaded":
    """As `read_files`, but it fails on any refusal: an answer to part of the input would mislead."""
    from reschedd.intake.sources import in_short

    loaded = read_files(files, reading, occasion)
    if loaded.refusals:
        raise CommandError(in_short(loaded.refusals))
    return loaded


def read_message(file: Path, message: Saved, what: str) -> Saved:
    """Fills `message` from the JSON that a command wrote."""
    from google.protobuf import json_format

    from reschedd.intake.text import decode_text, read_bytes

    with reporting(ValueError):
        text = decode_text(read_bytes(file))
    try:
        return json_format.Parse(text, message)
    except json_format.ParseError as error:
        raise CommandError(f"{file} must hold {what} in JSON: {str(error).splitlines()[0][:200]}") from None


def tell_refusals(refusals: Sequence[str], rest: str, *, everything: bool = False) -> None:
    """Print the refusals, and if there are any, fail with a status that a script can tell apart."""
    for refusal in refusals if everything else refusals[:_SHOWN]:
        warn(f"refused: {refusal}")
    if refusals:
        hidden = "" if everything or len(refusals) <= _SHOWN else " (--all lists them)"
        raise CommandError(f"{counted(len(refusals), 'event')} refused{hidden}; {rest}", Status.SOME_REFUSED)
