from pathlib import Path
from typing import Annotated

from typer import Argument

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.errors import CommandError
from reschedd.cli.reading import read_message
from reschedd.cli.terminal import print_message, say


def accept(
    file: Annotated[Path, Argument(metavar="FILE", help="What what-if wrote with --save or --json.")],
    connection: Connection,
    as_json: flags.AsJson = False,
) -> None:
    """Its events become real, and the very plan that it showed becomes the live one. If the plant has moved
    on, or the what-if is more than 15 minutes old, nothing changes and it says so.

    Examples:
      reschedd accept overtime.json
    """
    from reschedd.v1.scheduler_pb2 import WhatIfResponse

    answer = read_message(file, WhatIfResponse(), "the answer to a what-if")
    if not answer.proposal:
        raise CommandError(f"{file} must hold the answer to a what-if, and has no proposal")
    with connection.open() as client:
        accepted = client.accept(answer)
    if as_json:
        print_message(accepted)
    else:
        say(f"Accepted: the plan of plant {answer.plan.plant} is live as version {accepted.version}.")
