from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from reschedd.cli import factory_flags, flags
from reschedd.cli.compiling import ready_solver
from reschedd.cli.errors import Status, reporting
from reschedd.cli.terminal import Line, print_json, progress, say, table
from reschedd.cli.wording import counted

if TYPE_CHECKING:
    from reschedd.sim.comparison import Estimate, Summary


class PolicyName(StrEnum):
    """The simulator's policies, named here because importing it loads the solver."""

    RULE = "rule"
    REPAIR = "repair"
    COLD = "cold"
    WARM = "warm"


_COLUMNS = {
    "tardiness": ("Weighted hours late", 1),
    "tardiness_against_rule": ("Against the rule", 1),
    "late_orders": ("Late orders", 1),
    "changeover": ("Changeover hours", 1),
    "long_waits": ("Waits too long", 1),
    "moved_minutes": ("Minutes moved", 1),
    "next_job_changed": ("Next job changed, %", 100),
}


def simulate(
    orders: Annotated[int, Option(min=1, max=20_000, metavar="N", help="Orders in the book.")] = 200,
    days: Annotated[int, Option(min=1, max=366, metavar="N", help="Days to simulate.")] = 14,
    seeds: Annotated[int, Option(min=1, max=1000, metavar="N", help="How many factories to try.")] = 3,
    seed: Annotated[int, Option(min=0, max=2**30, metavar="K", help="The first factory's seed.")] = 1,
    policy: Annotated[
        list[PolicyName] | None,
        Option(metavar="NAME", help="rule, repair, cold or warm. May be repeated. Default: all."),
    ] = None,
    iterations: Annotated[int, Option(min=1, metavar="N", help="Iterations of each search.")] = 20,
    interval: Annotated[
        int, Option(min=1, metavar="S", help="Seconds between plans while nothing is disturbed.")
    ] = 3600,
    load: Annotated[
        float, Option(min=0.1, max=2, metavar="SHARE", help="Share of open time that new orders fill.")
    ] = 0.85,
    operators: Annotated[bool, Option("--operators", help="Let some machines share operators.")] = False,
    kind: factory_flags.Kind = factory_flags.FactoryName.METAL,
    messy: factory_flags.Messy = False,
    threads: flags.Threads = None,
    as_json: flags.AsJson = False,
) -> None:
    """A made-up factory works to each policy in virtual time, and meets the same rush orders, slipped
    deliveries and breakdowns. The policies: a dispatch rule with no plan, repair alone, a cold search at
    each event, and the warm search of the service.

    Examples:
      reschedd simulate --orders 40 --days 5
      reschedd simulate --seeds 10 --policy rule --policy warm --json
    """
    from reschedd.cores import cores
    from reschedd.sim.closed_loop import Policy, Trial
    from reschedd.sim.comparison import compare
    from reschedd.sim.factory import FactoryKind
    from reschedd.sim.reporting import MESSY, FloorHabits

    policies = [Policy(name) for name in policy or PolicyName]
    ready_solver()
    with reporting(ValueError, status=Status.USAGE), progress("Simulating", logged=True) as report:
        summaries = compare(
            Trial(
                orders=orders,
                days=days,
                iterations=iterations,
                interval=interval,
                load=load,
                operators=operators,
                kind=FactoryKind(kind),
                habits=MESSY if messy else FloorHabits(),
            ),
            range(seed, seed + seeds),
            policies,
            threads=threads or cores(),
            progress=lambda done, total: report(done / total, f"{done} of {total} days"),
        )
    if as_json:
        print_json({"policies": list(map(_as_json, summaries))})
        return
    has_longest_waits = kind is factory_flags.FactoryName.FOOD
    columns = {name: each for name, each in _COLUMNS.items() if name != "long_waits" or has_longest_waits}
    lines = [
        Line((each.policy, *(_cell(getattr(each, name), scale) for name, (_, scale) in columns.items())))
        for each in summaries
    ]
    table(("Policy", *(f">{heading}" for heading, _ in columns.values())), lines)
    say()
    intervals = ", with 95% intervals" if seeds > 1 else ""
    say(f"Means over {counted(seeds, 'seed')} of {counted(days, 'day')} with {orders:,} orders{intervals}.")


def _cell(estimate: "Estimate | None", scale: float) -> str:
    if estimate is None:
        return "-"
    margin = "" if estimate.margin is None else f" ± {estimate.margin * scale:,.1f}"
    return f"{estimate.mean * scale:,.1f}{margin}"


def _as_json(summary: "Summary") -> dict[str, Any]:
    estimates = {name: found._asdict() if (found := getattr(summary, name)) else None for name in _COLUMNS}
    return {"policy": summary.policy, **estimates, "outcomes": list(map(asdict, summary.outcomes))}
