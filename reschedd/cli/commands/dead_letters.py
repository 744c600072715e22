import base64
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from reschedd.cli import flags, service_flags
from reschedd.cli.errors import CommandError, Status, reporting
from reschedd.cli.terminal import Line, print_json, say, table
from reschedd.cli.wording import PlantTime, counted
from reschedd.intake.drafts import json_time
from reschedd.intake.text import UnreadableFileError, read_bytes
from reschedd.journal.protocol import DeadLetter, JournalError
from reschedd.service.settings import ServiceSettings, StartupError

Letters = dict[str, DeadLetter]

_SHOWN = 30


@service_flags.with_settings(("kafka", "data", *service_flags.KAFKA))
def dead_letters(
    ids: Annotated[list[str] | None, Argument(metavar="ID", help="Only these letters.")] = None,
    raw: Annotated[bool, Option("--raw", help="Print one letter's bytes, as they came.")] = False,
    resend: Annotated[
        bool, Option("--resend", help="Send them to their topics again, and unlist them.")
    ] = False,
    mended: Annotated[
        Path | None, Option(metavar="FILE", help="With --resend, send this in place of one letter's bytes.")
    ] = None,
    discard: Annotated[bool, Option("--discard", help="Delete them.")] = False,
    everything: Annotated[bool, Option("--all", help="List, resend or discard every letter.")] = False,
    as_json: flags.AsJson = False,
    **where: Any,
) -> None:
    """Each letter has the bytes that were refused, the reason, and where they came from. One that is refused
    again is listed again.

    Examples:
      reschedd dead-letters --data reschedd-data
      reschedd dead-letters --kafka 127.0.0.1:9092
      reschedd dead-letters --kafka 127.0.0.1:9092 reschedd.orders/0/17 --raw
      reschedd dead-letters --kafka 127.0.0.1:9092 --resend --all
    """
    settings = service_flags.load(**where)
    mistakes = {
        "give only one of --raw, --resend and --discard": raw + resend + discard > 1,
        "--mended needs --resend": mended and not resend,
        "--raw and --mended need the ID of one letter": (raw or mended) and len(ids or ()) != 1,
        "give the IDs of the letters, or --all": (resend or discard) and not (ids or everything),
        "--resend and --discard need --kafka: a caller of PublishEvents is told of a refusal, and sends "
        "the mended event itself": (resend or discard) and not settings.kafka,
    }
    if mistake := next((text for text, made in mistakes.items() if made), None):
        raise CommandError(mistake, Status.USAGE)
    with reporting(JournalError, StartupError, UnreadableFileError):
        letters = _chosen(_read(settings), ids or ())
        if mended:
            letters = {name: letter._replace(value=read_bytes(mended)) for name, letter in letters.items()}
        if resend or discard:
            _act(settings, letters, resend, as_json)
        elif raw:
            _print_bytes(next(iter(letters.values())).value or b"")
        elif as_json:
            print_json({"letters": [_as_json(*each) for each in letters.items()]})
        else:
            _list(letters, None if everything else _SHOWN)


def _read(settings: ServiceSettings) -> Letters:
    if settings.kafka:
        from reschedd.service.kafka import tools

        return dict(tools.dead_letters(settings))
    from reschedd.journal.sqlite.database import FILE_NAME, read_dead_letters

    if not (settings.data / FILE_NAME).exists():
        raise CommandError(f"there is no journal in {settings.data}: give the service's --data, or --kafka")
    return dict(read_dead_letters(settings.data))


def _chosen(letters: Letters, ids: Sequence[str]) -> Letters:
    if unknown := [name for name in ids if name not in letters]:
        raise CommandError(f"there is no dead letter {unknown[0]!r}")
    return {name: letters[name] for name in ids} if ids else letters


def _act(settings: ServiceSettings, letters: Letters, resend: bool, as_json: bool) -> None:
    from reschedd.journal.kafka.dead_letters import Filed
    from reschedd.service.kafka import tools

    (tools.resend if resend else tools.discard)(settings, [Filed(*each) for each in letters.items()])
    verb = "resent" if resend else "discarded"
    if as_json:
        print_json({verb: list(letters)})
    else:
        say(f"{verb.capitalize()} {counted(len(letters), 'letter')}.")


def _print_bytes(value: bytes) -> None:
    if sys.stdout.isatty():
        for line in value.decode(errors="backslashreplace").splitlines():
            say(line)
    else:
        sys.stdout.buffer.write(value)


def _list(letters: Letters, limit: int | None) -> None:
    if not letters:
        say("There are no dead letters.")
        return
    at = PlantTime.of("UTC", with_seconds=True)
    lines = [
        Line((name, at.format(letter.refused_at, "%Y-%m-%d"), f"{len(letter.value or b''):,}", letter.reason))
        for name, letter in reversed(letters.items())
    ]
    table(("ID", "Refused (UTC)", ">Bytes", "Reason"), lines, limit=limit)


def _as_json(name: str, letter: DeadLetter) -> dict[str, Any]:
    def encoded(data: bytes | None) -> str | None:
        return None if data is None else base64.b64encode(data).decode()

    return {
        "id": name,
        "refused_at": json_time(letter.refused_at),
        "reason": letter.reason,
        "source": letter.source,
        "partition": letter.partition,
        "offset": letter.offset,
        "key": encoded(letter.key),
        "headers": [{"name": header, "value": encoded(value)} for header, value in letter.headers],
        "value": encoded(letter.value),
    }
