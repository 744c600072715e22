from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.errors import CommandError, Status
from reschedd.cli.reading import read_whole
from reschedd.cli.saving import plan_saver
from reschedd.cli.terminal import print_message, progress

if TYPE_CHECKING:
    from reschedd.v1.events_pb2 import Event

NEW_ORDER = "new order"


def what_if(
    plant: flags.Plant,
    connection: Connection,
    reading: flags.ReadingFlags,
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE", help="Orders or events to suppose. Events need no id, plant or time."),
    ] = None,
    down: Annotated[
        list[str] | None, Option(metavar="MACHINE", help="Suppose that it breaks down now. May be repeated.")
    ] = None,
    until: Annotated[
        str | None, Option(metavar="TIME", help="When it is back. Default: after the plant's assumed repair.")
    ] = None,
    product: Annotated[str | None, Option(metavar="ID", help="Suppose a new order for this product.")] = None,
    quantity: Annotated[float | None, Option(metavar="N", help="That order's quantity. Default: 1.")] = None,
    due: Annotated[
        str | None, Option(metavar="TIME", help="That order's due date. Without one it is in no hurry.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(parser=flags.seconds, metavar="S", help="Seconds of search.")
    ] = None,
    out: flags.Out = None,
    as_json: flags.AsJson = False,
    everything: flags.ShowAll = False,
) -> None:
    """Shows the figures before and after, the orders that move, and the date that can be promised for each
    new order. The live plan does not change. Times without a zone are the plant's.

    Examples:
      reschedd what-if main --down Saw
      reschedd what-if main rush.csv
      reschedd what-if main --product Shaft --quantity 50 --due "2027-01-08 16:00"
    """
    from google.protobuf.timestamp_pb2 import Timestamp

    from reschedd.cli.impacts import show_impact
    from reschedd.v1.events_pb2 import MACHINE_STATE_DOWN, Event, MachineStatus, Order

    if not (files or down or product):
        raise CommandError("there is nothing to suppose: give a FILE, --down or --product", Status.USAGE)
    if (until and not down) or ((quantity is not None or due) and not product):
        raise CommandError("--until needs --down, and --quantity and --due need --product", Status.USAGE)
    save = plan_saver(out, files or ())
    with connection.open() as client:
        live = client.plan(plant)
        reading = replace(reading, timezone=reading.timezone or live.timezone)
        events = _supposed(files, reading, plant, live.made_at.seconds) if files else []
        back, wanted = (reading.instant(*given) for given in (("--until", until), ("--due", due)))
        for machine in down or ():
            client.dispatch_list(plant, machine=machine, limit=0)  # a misspelt machine would change nothing
            expected = Timestamp(seconds=back) if back else None
            events.append(
                Event(machine_status=MachineStatus(machine=machine, state=MACHINE_STATE_DOWN, until=expected))
            )
        if product:
            due_at = Timestamp(seconds=wanted) if wanted else None
            events.append(Event(order=Order(id=NEW_ORDER, product=product, quantity=quantity, due=due_at)))
        with progress("Planning a copy"):
            answer = client.what_if(plant, events, time_limit=time_limit)
    if as_json:
        print_message(answer)
    else:
        show_impact(answer, everything=everything)
    save(answer.plan, None)


def _supposed(files: list[Path], reading: flags.ReadingFlags, plant: str, now: int) -> list["Event"]:
    from reschedd.intake.sources import Occasion
    from reschedd.wire.events import to_proto

    loaded = read_whole(files, reading, Occasion(now, plant, checks_clock=False, supposed=True))
    events = [to_proto(placed.event) for placed in loaded.events]
    for event in events:
        event.ClearField("id")
        if event.time.seconds == now:  # the service knows its own time better
            event.ClearField("time")
    return events
