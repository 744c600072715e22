import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from reschedd.cli import flags, saving
from reschedd.cli.compiling import ready_solver
from reschedd.cli.errors import CommandError, Status, reporting
from reschedd.cli.reading import read_whole
from reschedd.cli.terminal import progress
from reschedd.cores import cores
from reschedd.solver.catalog import VARIANTS

if TYPE_CHECKING:
    from reschedd.plant.snapshot import Plant
    from reschedd.solver.tuning.genetic import Tuned

ITERATIONS = 50


def tune(
    files: Annotated[
        list[Path], Argument(metavar="FILE", help="Cases, one a file, of any kind that solve reads.")
    ],
    reading: flags.ReadingFlags,
    algorithm: Annotated[str, Option(metavar="NAME", help=f"{', '.join(VARIANTS)}.")],
    parameters: Annotated[
        list[str] | None, Option("--parameter", metavar="NAME=VALUE", help="Hold a parameter at this value.")
    ] = None,
    iterations: Annotated[
        int | None, Option(min=1, metavar="N", help=f"Iterations of each run. Default: {ITERATIONS}.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(parser=flags.seconds, metavar="S", help="Seconds of each run, instead.")
    ] = None,
    population: Annotated[int, Option(min=2, max=10_000, metavar="N", help="Settings in a generation.")] = 16,
    generations: Annotated[int, Option(min=1, max=10_000, metavar="N", help="Generations.")] = 8,
    seeds: Annotated[
        int, Option(min=1, max=1000, metavar="N", help="Seeds on which a setting is judged.")
    ] = 2,
    held_out: Annotated[
        int, Option(min=2, max=1000, metavar="N", help="New seeds on which the winner meets the defaults.")
    ] = 10,
    study: Annotated[bool, Option("--study", help="Measure each parameter's effect instead.")] = False,
    replicates: Annotated[
        int, Option(min=2, max=1000, metavar="N", help="Repeats of the study's design.")
    ] = 4,
    now: flags.Now = None,
    plant: flags.PlantFlag = None,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the settings event, for 'reschedd send', as .jsonl.")
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """A genetic algorithm breeds settings, and the best is held against the defaults on seeds that it was
    not tuned on. With --study, a two-level factorial design shows which parameters matter.

    Examples:
      reschedd tune ft06.txt --algorithm position --out settings.jsonl
      reschedd tune orders.xlsx --algorithm backward --study
    """
    from reschedd import offline
    from reschedd.cli.tunings import show_study, show_tuned
    from reschedd.planning.solving import problem_of
    from reschedd.solver.tuning import factorial, genetic, searches

    if out and study:
        raise CommandError("--study chooses no settings, so has nothing to write to --out", Status.USAGE)
    if out:
        saving.check_target(out, (".jsonl", ".json"), files)
    fixed = flags.named_numbers(parameters)
    with reporting(ValueError, status=Status.USAGE):
        count = ITERATIONS if iterations is None and time_limit is None else iterations
        search = offline.SearchOptions(time_limit, count, 1, 0, algorithm, fixed)
    instant = reading.instant("--now", now) or int(time.time())
    plants = [_read_plant(file, reading, instant, plant) for file in files]
    ready_solver()
    with reporting(ValueError, status=Status.USAGE), progress("Tuning", logged=True) as report:
        cases = [
            searches.case(str(file), problem_of(each, instant), algorithm, search.budget_for(each))
            for file, each in zip(files, plants, strict=True)
        ]
        common: dict[str, Any] = {
            "fixed": fixed,
            "seed": seed,
            "threads": threads or cores(),
            "progress": lambda done, total: report(done / total, f"{done:,} of {total:,} runs"),
        }
        effort = genetic.Effort(population, generations, seeds, held_out)
        result = (
            factorial.study(cases, algorithm, replicates, **common)
            if study
            else genetic.tune(cases, algorithm, effort, **common)
        )
    if isinstance(result, factorial.Study):
        show_study(result, as_json)
        return
    event = _settings_event(result, plants[0].id, instant)
    show_tuned(result, event, as_json)
    if out:
        saving.write(out, f"{json.dumps(event)}\n".encode())


def _read_plant(file: Path, reading: flags.ReadingFlags, now: int, plant: str | None) -> "Plant":
    from reschedd.intake.sources import Occasion
    from reschedd.offline import one_plant

    loaded = read_whole([file], reading, Occasion(now, plant))
    with reporting(ValueError):
        return one_plant(loaded, plant)


def _settings_event(tuned: "Tuned", plant: str, now: int) -> dict[str, Any]:
    from reschedd.intake.drafts import json_time

    settings = {"algorithm": tuned.algorithm, "parameters": dict(tuned.parameters)}
    return {
        "id": f"tune-{tuned.algorithm}-{now}",
        "plant": plant,
        "time": json_time(now),
        "settings": settings,
    }
