import time
from pathlib import Path
from typing import Annotated

from typer import Option

from reschedd.cli import flags
from reschedd.cli.compiling import ready_solver
from reschedd.cli.errors import Status, reporting
from reschedd.cli.reading import read_files, read_message, tell_refusals
from reschedd.cli.saving import plan_saver
from reschedd.cli.terminal import print_message, progress
from reschedd.solver.catalog import ALGORITHMS


def solve(
    files: flags.Files,
    reading: flags.ReadingFlags,
    now: flags.Now = None,
    time_limit: Annotated[
        float | None,
        Option(
            parser=flags.seconds, metavar="S", help="Seconds of search. Default: the plant's budget, or 5."
        ),
    ] = None,
    iterations: Annotated[
        int | None, Option(min=0, metavar="N", help="Iterations of search, for a result that repeats.")
    ] = None,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    algorithm: Annotated[
        str | None, Option(metavar="NAME", help=f"{', '.join(ALGORITHMS)}. Default: the plant's.")
    ] = None,
    parameters: flags.Parameters = None,
    plant: flags.PlantFlag = None,
    from_plan: Annotated[
        Path | None,
        Option(metavar="FILE", help="Go on from this plan in JSON, at its time, as a service would."),
    ] = None,
    out: flags.Out = None,
    as_json: flags.AsJson = False,
    everything: flags.ShowAll = False,
) -> None:
    """What cannot be read is listed with its place and the reason, and the rest is planned.

    Examples:
      reschedd solve orders.xlsx --out plan.html --out plan.xlsx
      reschedd solve orders.csv --timezone Europe/Berlin --now "2027-01-14 08:00"
      reschedd solve events.jsonl --time-limit 5 --json
      reschedd solve ft06.txt --algorithm mmas --parameter rho=0.1 --iterations 50
      reschedd solve main.jsonl --from-plan plan.json --time-limit 0
    """
    from reschedd import offline
    from reschedd.cli.plans import show_plan
    from reschedd.intake.sources import Occasion
    from reschedd.v1.plan_pb2 import Plan

    with reporting(ValueError, status=Status.USAGE):
        search = offline.SearchOptions(
            time_limit, iterations, threads, seed, algorithm, flags.named_numbers(parameters)
        )
    save = plan_saver(out, [*files, *filter(None, [from_plan])])
    previous = read_message(from_plan, Plan(), "a plan") if from_plan else None
    instant = reading.instant("--now", now) or (previous and previous.made_at.seconds) or int(time.time())
    loaded = read_files(files, reading, Occasion(instant, plant))
    with reporting(ValueError):
        state = offline.one_plant(loaded, plant)
        offline.check_previous(state, previous)
    ready_solver()
    with progress("Searching") as report:
        plan = search.run(state, instant, loaded.refusals, lambda share: report(share, ""), previous)
    if as_json:
        print_message(plan)
    else:
        show_plan(plan, everything=everything)
    save(plan, state)
    tell_refusals(loaded.refusals, "the rest is planned", everything=everything)
