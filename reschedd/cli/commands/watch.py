from itertools import islice
from typing import Annotated

from typer import Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.terminal import note, print_message, say, warn


def watch(
    plant: flags.Plant,
    connection: Connection,
    count: Annotated[
        int | None, Option(min=1, max=2**31, metavar="N", help="Stop after this many plans.")
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Prints a line for each plan, with its cause and what it moved; or with --json the whole plan on one
    line. It waits for a plant that does not exist yet, and outlasts a restart of the service.

    Examples:
      reschedd watch main
      reschedd watch main --json --count 1
    """
    from reschedd.cli.plans import news

    with connection.open() as client:
        if not any(each.plant == plant for each in client.plants().plants):
            note(f"Waiting for the first events of plant {plant}.")
        plans = client.watch(plant, on_outage=lambda error: warn(f"{error}; trying again until it is back"))
        for plan in islice(plans, count):
            if as_json:
                print_message(plan, indent=None)
            else:
                say(news(plan))
