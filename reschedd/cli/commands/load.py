from typing import Annotated, Literal

from typer import Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection, warn_if_stale
from reschedd.cli.terminal import print_message


def load(
    plant: flags.Plant,
    connection: Connection,
    by: Annotated[Literal["shift", "day", "week"], Option(help="How to divide time.")] = "day",
    count: Annotated[
        int | None, Option(min=1, max=400, metavar="N", help="How many of them. Default: to the plan's end.")
    ] = None,
    as_json: flags.AsJson = False,
    everything: flags.ShowAll = False,
) -> None:
    """Charts work and changeovers against open time for each work centre, machine and resource. Then it names
    what the late orders wait for, by the lateness that each accounts for, with the what-ifs that answer it.

    Examples:
      reschedd load main
      reschedd load main --by shift --count 9
    """
    from reschedd.cli.loads import show_load

    with connection.open() as client:
        report = client.load(plant, by=by, count=count or 0)
        warn_if_stale(client, plant)
    if as_json:
        print_message(report)
    else:
        show_load(report, everything=everything)
