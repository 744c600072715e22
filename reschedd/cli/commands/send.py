import time
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.errors import CommandError, Status, reporting
from reschedd.cli.reading import read_files, tell_refusals
from reschedd.cli.terminal import note, print_json, progress, say, warn
from reschedd.cli.wording import counted

if TYPE_CHECKING:
    from reschedd.client import Client
    from reschedd.intake.sources import LocatedEvent

Sent = dict[str, dict[str, int]]
"""By plant or topic: how many events it took, and for a plant the journal position of the last, and how many
had each effect other than counting."""

_STEP = 2_000
_NOTES = 5
_NO_EFFECT = {
    "redelivery": "already known",
    "outdated": "older than what is known",
    "retired": "about work or stock that is closed for good",
    "failed": "not applied, for a fault of the service",
}


def send(
    files: flags.Files,
    connection: Connection,
    reading: flags.ReadingFlags,
    kafka: Annotated[
        str | None, Option(metavar="BROKERS", help="Send to Kafka's input topics, not over gRPC.")
    ] = None,
    topic: Annotated[
        str | None, Option(metavar="NAME", help="The one topic for all events. Default: by their kind.")
    ] = None,
    plant: flags.PlantFlag = None,
    now: Annotated[
        str | None,
        Option(metavar="TIME", help="The time of the facts in files that give none. Default: now."),
    ] = None,
    full: Annotated[
        bool, Option("--full", help="The files hold every open order: cancel those that they lack.")
    ] = False,
    as_json: flags.AsJson = False,
    everything: flags.ShowAll = False,
    **kafka_flags: Any,
) -> None:
    """Returns once the journal, or Kafka, holds the events. Sending a file again does no harm. What is
    refused is listed with its place and the reason, and the rest is sent. With --kafka, the --kafka-*
    flags of serve apply too.

    Examples:
      reschedd send orders.xlsx
      reschedd send events.jsonl --server 127.0.0.1:50051
      reschedd send events.jsonl --kafka 127.0.0.1:9092
    """
    from reschedd.intake.sources import Occasion, in_short

    if not kafka and (topic or any(kafka_flags.values())):
        raise CommandError("--topic and the --kafka-* flags need --kafka", Status.USAGE)
    instant = reading.instant("--now", now) or int(time.time())
    loaded = read_files(files, reading, Occasion(instant, plant, checks_clock=False))
    with reporting(ValueError):
        loaded.keep_plant(plant)
    if loaded.assumes_utc:  # solve shows it in the plan, but here nothing would
        note("note: times without an offset are read as UTC: give --timezone if they are the plant's")
    refusals, ignored = loaded.refusals, list[str]()
    ends = loaded.end_of_export() if full else []
    if full and not ends:
        raise CommandError(in_short(refusals) if refusals else "--full needs orders, and the files hold none")
    if kafka:
        events = loaded.events if refusals else loaded.events + ends
        kind, sent = "topic", _produce(events, topic, {"kafka": kafka, **kafka_flags})
    else:
        kind, sent = "plant", {}
        with connection.open() as client:
            refusals += _publish(client, loaded.events, sent, ignored)
            if not refusals:  # or an order that was refused would count as missing, and be cancelled
                refusals += _publish(client, ends, sent, ignored)
    if not now:
        hint = "; if the service runs with --now, give send the same --now"
        refusals = [each + hint * ("ahead of the clock" in each) for each in refusals]
    if as_json:
        print_json({f"{kind}s": sent, "refused": refusals} | ({"ignored": ignored} if ignored else {}))
    else:
        for name, outcome in sent.items():
            position = f", up to position {outcome['position']}" if "position" in outcome else ""
            say(f"Sent {counted(outcome['events'], 'event')} to {kind} {name}{position}.")
            if counts := [f"{outcome[each]:,} {why}" for each, why in _NO_EFFECT.items() if each in outcome]:
                total = sum(outcome.get(each, 0) for each in _NO_EFFECT)
                say(f"{total:,} of them changed nothing: {', '.join(counts)}.", colour="yellow")
            if "unknown" in outcome:
                say(
                    f"The service did not say in time what {outcome['unknown']:,} of them changed.",
                    colour="yellow",
                )
        for text in ignored[: None if everything else _NOTES]:
            warn(f"ignored: {text}")
        if not everything and len(ignored) > _NOTES:
            warn(f"... and {len(ignored) - _NOTES:,} more: add --all")
    if not sent:
        raise CommandError(in_short(refusals))
    tell_refusals(
        refusals, "the rest was sent" + full * ", and no order was cancelled", everything=everything
    )


def _publish(client: "Client", events: list["LocatedEvent"], sent: Sent, ignored: list[str]) -> list[str]:
    """Counts what is accepted in `sent`, lists what is new but does not count, and returns the refusals."""
    from reschedd.intake.sources import IMPLIED_AT
    from reschedd.v1.scheduler_pb2 import Effect
    from reschedd.wire.events import to_proto

    refusals = []
    with progress("Sending") as report:
        for start in range(0, len(events), _STEP):
            batch = events[start : start + _STEP]
            receipt = client.publish(to_proto(placed.event) for placed in batch)
            for (where, event), result in zip(batch, receipt.results, strict=True):
                if result.refusal:
                    refusals.append(f"{where}: {result.refusal}")
                    continue
                outcome = sent.setdefault(event.plant, {"events": 0})
                outcome.update(events=outcome["events"] + 1, position=receipt.positions[event.plant])
                effect = (
                    Effect.Name(result.effect).removeprefix("EFFECT_").lower() if result.effect else "unknown"
                )
                # What a file only implies is meant to give way to any real definition.
                if effect != "effective" and event.time != IMPLIED_AT * 10**9:
                    outcome[effect] = outcome.get(effect, 0) + 1
                    if result.note and effect != "redelivery":
                        ignored.append(f"{where}: {result.note}")
            report((start + len(batch)) / len(events), "")
    return refusals


def _produce(events: list["LocatedEvent"], topic: str | None, kafka_flags: dict[str, Any]) -> Sent:
    from reschedd.cli import service_flags
    from reschedd.journal.protocol import JournalError
    from reschedd.service.kafka import tools
    from reschedd.service.settings import StartupError
    from reschedd.wire.events import to_proto

    settings = service_flags.load(**kafka_flags)
    with reporting(JournalError, StartupError), progress("Sending"):
        counts = tools.send(settings, [to_proto(placed.event) for placed in events], topic)
    return {name: {"events": count} for name, count in counts.items()}
