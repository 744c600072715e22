from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.terminal import Line, print_message, say, table
from reschedd.cli.wording import PlantTime, figure


def plants(connection: Connection, as_json: flags.AsJson = False) -> None:
    """With the headline figures of each, and the reason if a plan is out of date.

    Examples:
      reschedd plants
      reschedd plants --json
    """
    with connection.open() as client:
        answer = client.plants()
    if as_json:
        print_message(answer)
        return
    if not answer.plants:
        say("There are no plants yet: 'reschedd send' makes one.")
        return
    at = PlantTime.of("UTC")
    lines = []
    for each in answer.plants:
        counts = (f"{count:,}" for count in (each.operations, each.unscheduled, each.late_orders))
        state = each.trouble or ("searching" if each.searching else "")
        cells = (each.plant, str(each.version), at(each.made_at), *counts, figure(each.cost), state)
        lines.append(Line(cells, "yellow" if each.trouble else None))
    table(
        ("Plant", ">Version", "Planned (UTC)", ">Operations", ">Unscheduled", ">Late orders", ">Cost", ""),
        lines,
    )
