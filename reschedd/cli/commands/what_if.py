from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.errors import CommandError, Status
from reschedd.cli.reading import read_whole
from reschedd.cli.saving import check_target, plan_saver, write
from reschedd.cli.terminal import note, print_message, progress

if TYPE_CHECKING:
    from reschedd.client import Client
    from reschedd.v1.events_pb2 import Event
    from reschedd.v1.plan_pb2 import Plan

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
    order: Annotated[
        str | None, Option(metavar="ID", help="That order's id. It needs one to be accepted.")
    ] = None,
    quantity: Annotated[float | None, Option(metavar="N", help="That order's quantity. Default: 1.")] = None,
    due: Annotated[
        str | None, Option(metavar="TIME", help="That order's due date. Without one it is in no hurry.")
    ] = None,
    pin: Annotated[
        str | None, Option(metavar="ORDER/OPERATION", help="Suppose that it is pinned --on, --at or both.")
    ] = None,
    on: Annotated[str | None, Option(metavar="MACHINE", help="That pin's machine.")] = None,
    at: Annotated[str | None, Option(metavar="TIME", help="That pin's start.")] = None,
    remedy: Annotated[
        list[int] | None, Option(min=1, metavar="N", help="Suppose what load offers. May be repeated.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(parser=flags.seconds, metavar="S", help="About how many seconds to search.")
    ] = None,
    keep: Annotated[
        Path | None, Option("--save", metavar="FILE", help="Write the answer as .json, for accept.")
    ] = None,
    accept: Annotated[
        bool, Option("--accept", help="Make the events real and the plan live at once.")
    ] = False,
    out: flags.Out = None,
    as_json: flags.AsJson = False,
    everything: flags.ShowAll = False,
) -> None:
    """Shows the figures before and after, the orders that move, and the date that can be promised for each
    new order. The live plan does not change until it is accepted. Times without a zone are the plant's.

    Examples:
      reschedd what-if main --down Saw
      reschedd what-if main rush.csv
      reschedd what-if main --product Shaft --quantity 50 --due "2027-01-08 16:00"
      reschedd what-if main --pin WO-1001/20 --on Lathe --at "2027-01-08 10:00" --accept
      reschedd what-if main --remedy 1 --save overtime.json
    """
    from google.protobuf.json_format import MessageToJson
    from google.protobuf.timestamp_pb2 import Timestamp

    from reschedd.cli.impacts import show_impact
    from reschedd.v1.events_pb2 import MACHINE_STATE_DOWN, Event, MachineStatus, Order

    if not (files or down or product or pin or remedy):
        raise CommandError(
            "there is nothing to suppose: give a FILE, --down, --product, --pin or --remedy", Status.USAGE
        )
    if bool(pin) != bool(on or at):
        raise CommandError("--pin needs --on, --at or both, and they need --pin", Status.USAGE)
    if (until and not down) or ((quantity is not None or due or order) and not product):
        raise CommandError(
            "--until needs --down, and --order, --quantity and --due need --product", Status.USAGE
        )
    if product and not order and (accept or keep):
        raise CommandError("a new order that is to be accepted needs an id: give --order", Status.USAGE)
    save = plan_saver(out, files or ())
    if keep:
        check_target(keep, (".json",), files or ())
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
            name = order or NEW_ORDER
            due_at = Timestamp(seconds=wanted) if wanted else None
            events.append(Event(order=Order(id=name, product=product, quantity=quantity, due=due_at)))
        if pin:
            events.append(_pin(live, pin, on, reading.instant("--at", at)))
        events += _remedies(client, plant, remedy) if remedy else []
        with progress("Planning a copy"):
            answer = client.what_if(plant, events, time_limit=time_limit)
        accepted = client.accept(answer) if accept else None
    if as_json:
        print_message(answer)
    else:
        show_impact(answer, everything=everything)
    save(answer.plan, None)
    if keep:
        write(keep, MessageToJson(answer).encode())
    if accepted:
        note(f"Accepted: the plan is live as version {accepted.version}.")


def _pin(live: "Plan", work: str, machine: str | None, start: int | None) -> "Event":
    """Ids may hold slashes, so the operation is looked up in the plan."""
    from google.protobuf.timestamp_pb2 import Timestamp

    from reschedd.v1.events_pb2 import Event, Pin

    steps = [(each.order, each.operation) for each in live.operations]
    steps += [(each.order, each.operation) for each in live.unscheduled]
    for order, operation in steps:
        if f"{order}/{operation}" == work:
            stamp = None if start is None else Timestamp(seconds=start)
            return Event(pin=Pin(order=order, operation=operation, machine=machine or "", start=stamp))
    raise CommandError(f"--pin must be ORDER/OPERATION of work in the plan, got {work!r}")


def _remedies(client: "Client", plant: str, numbers: list[int]) -> list["Event"]:
    from reschedd.cli.loads import remedies_of

    offered = remedies_of(client.load(plant, count=1))
    if max(numbers) > len(offered):
        raise CommandError(f"there is no remedy {max(numbers)}: 'reschedd load' offers {len(offered)}")
    chosen = [offered[number - 1] for number in dict.fromkeys(numbers)]
    for each in chosen:
        note(f"Supposing: {each.text}")
    return [event for each in chosen for event in each.events]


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
