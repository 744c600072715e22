from typing import Annotated

from typer import Argument

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.terminal import Line, print_message, say, table
from reschedd.cli.wording import PlantTime, span


def explain(
    plant: flags.Plant,
    order: Annotated[str, Argument(metavar="ORDER", help="The order's id.")],
    connection: Connection,
    as_json: flags.AsJson = False,
) -> None:
    """Lists where the time goes between now and the order's end. The parts add up to its lead time.

    Examples:
      reschedd explain main WO-1001
    """
    with connection.open() as client:
        answer = client.explain(plant, order)
    if as_json:
        print_message(answer)
        return
    if answer.causes:
        at = PlantTime.of(answer.timezone)
        late = any(cause.lateness.seconds for cause in answer.causes)
        lines = [
            Line(
                (
                    *(at(cause.start), span(cause.duration.seconds)),
                    *[span(cause.lateness.seconds) if cause.lateness.seconds else ""] * late,
                    *(cause.operation, cause.text),
                )
            )
            for cause in answer.causes
        ]
        lateness = span(sum(cause.lateness.seconds for cause in answer.causes))
        total = Line((at(answer.end), span(answer.lead_time.seconds), *[lateness] * late, "", "in all"))
        table(("From", ">Takes", *[">Makes late"] * late, "Operation", "Cause"), [*lines, total])
        say()
    say(answer.summary, bold=True)
