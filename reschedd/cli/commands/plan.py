from datetime import UTC, datetime
from typing import Annotated

from typer import Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection, warn_if_stale
from reschedd.cli.saving import plan_saver
from reschedd.cli.terminal import print_message


def plan(
    plant: flags.Plant,
    connection: Connection,
    position: Annotated[
        int,
        Option(min=0, max=2**63 - 1, metavar="N", help="Wait for a plan that covers this journal position."),
    ] = 0,
    at: Annotated[
        str | None, Option(metavar="TIME", help="Not the latest, but the last plan kept by this time.")
    ] = None,
    out: flags.Out = None,
    as_json: flags.AsJson = False,
    everything: flags.ShowAll = False,
) -> None:
    """Times are in the plant's zone.

    Examples:
      reschedd plan main
      reschedd plan main --out plan.xlsx
      reschedd plan main --json
      reschedd plan main --at "2027-01-04 06:00"
    """
    from reschedd.cli.plans import show_plan

    save = plan_saver(out)
    with connection.open() as client:
        latest = client.plan(plant, position=position)
        if (instant := flags.ReadingFlags(timezone=latest.timezone or None).instant("--at", at)) is None:
            warn_if_stale(client, plant)
        else:
            latest = client.past_plan(plant, datetime.fromtimestamp(instant, UTC))
    if as_json:
        print_message(latest)
    else:
        show_plan(latest, everything=everything)
    save(latest, None)
