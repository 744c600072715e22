import sys
from typing import Annotated, Literal

from typer import Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.errors import CommandError, Status
from reschedd.cli.terminal import note, print_json, say, warn


def remove(
    plant: flags.Plant,
    connection: Connection,
    product: Annotated[str | None, Option(metavar="ID", help="Only this product.")] = None,
    calendar: Annotated[str | None, Option(metavar="ID", help="Only this calendar.")] = None,
    changeovers: Annotated[str | None, Option(metavar="ID", help="Only this table of changeovers.")] = None,
    confirm: Annotated[
        str | None, Option(metavar="PLANT", help="The plant's id once more, so as not to be asked for it.")
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """A whole plant goes with its events and plans, for good, so export it first if in doubt. Whatever still
    names a removed product, calendar or table shows in the plan, as unscheduled work or a notice.

    Examples:
      reschedd remove trial --confirm trial
      reschedd remove main --product Shaft
    """
    named: dict[Literal["product", "calendar", "changeovers"], str | None]
    named = {"product": product, "calendar": calendar, "changeovers": changeovers}
    parts = {kind: name for kind, name in named.items() if name is not None}
    if len(parts) > 1:
        raise CommandError("give one of --product, --calendar and --changeovers", Status.USAGE)
    with connection.open() as client:
        for kind, name in parts.items():
            position = client.remove(plant, kind, name).position
            unscheduled = client.plan(plant, position=position).kpis.unscheduled_orders
            if as_json:
                print_json({"plant": plant, "removed": {kind: name}, "position": position})
            else:
                say(f"Removed {kind} {name} from plant {plant}.")
            if unscheduled:
                warn(f"warning: orders that now have unscheduled work: {unscheduled:,}")
            return
        client.remove_plant(plant, confirm=_confirmation(plant, confirm))
    if as_json:
        print_json({"plant": plant, "removed": {"plant": plant}})
    else:
        say(f"Removed plant {plant}.")


def _confirmation(plant: str, given: str | None) -> str:
    if given is None and sys.stdin.isatty():
        note(f"This deletes plant {plant} with all its events and plans. Type its id to go on:")
        given = sys.stdin.readline().rstrip("\r\n")
    if given != plant:
        raise CommandError("nothing was removed: confirm with the plant's id, by --confirm", Status.USAGE)
    return given
